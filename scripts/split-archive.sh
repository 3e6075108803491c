#!/bin/sh
# Usage: split-archive.sh OBJECT SYMBOLS FOLDER
#
# Cuts the library's one ELF object into FOLDER/MEMBER.o, so that a program takes only the modules
# that it lacks. Each spelling and flavour of a module is a member (cic, dp_cic, dpx_api43_cic), and what
# doppler does not have is the member dpx. A member has a private copy of the code that it uses.
set -eu
object=$1 symbols=$2 folder=$3
rm -rf "$folder" && mkdir -p "$folder"

# A function's name begins with its module's, except in arith. Those that doppler has inline stand
# alone (cic-decimate), so that they can complete its library's module. The others stay together, or
# its library would bring in its own module for the rest.
modules=$(cd include/doppler && ls -- */*_core.h | cut -d/ -f1 | paste -sd'|' -)
awk -v module="^(dp_|dpx_(api[0-9]+|wide|nanclip)_)?($modules)_" -v folder="$folder" '{
    if (match($0, module)) member = substr($0, 1, RLENGTH - 1)
    else if (/^dpx_/) member = "dpx"
    else member = /^dp_/ ? "dp_arith" : "arith"
    if ($0 ~ "^" member "_(step|decimate)$") member = member "-" substr($0, length(member) + 2)
    print > (folder "/" member ".txt")
}' "$symbols"

imports=$($NM -u "$object" | awk '{ print $2 }')
for exports in "$folder"/*.txt; do
    member=${exports%.txt}
    sed 's/^/-u /' "$exports" > "$member.roots"
    $LD -r --gc-sections "@$member.roots" "$object" -o "$member.o"
    # Other members' names for identical functions are still here, and so are their imports.
    { grep -vxFf "$exports" "$symbols"; echo "$imports"; } > "$member.others"
    $OBJCOPY --keep-global-symbols="$exports" --wildcard --keep-global-symbol='dpx_shared_*' \
        --strip-unneeded-symbols="$member.others" --discard-locals "$member.o"
done
