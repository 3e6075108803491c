//! SigMF archives as tar and zip programs really write them.

use crate::containers::gzip;
use crate::sigmf::{CU8, archive};
use crate::support::{Folder, noise};
use tar::{EntryType, GnuExtSparseHeader, GnuSparseHeader, Header};

/// A member whose name is stored as it is given.
fn member(mut header: Header, name: &str, body: &[u8]) -> Vec<u8> {
    header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
    header.set_size(body.len() as u64);
    header.set_cksum();
    [&header.as_bytes()[..], &padded(body)].concat()
}

fn padded(bytes: &[u8]) -> Vec<u8> {
    [bytes, &vec![0; bytes.len().next_multiple_of(512) - bytes.len()]].concat()
}

fn with_metadata(members: &[Vec<u8>]) -> Vec<u8> {
    [members.concat(), archive(&[("r.sigmf-meta", CU8.as_bytes())])].concat()
}

#[test]
fn gzip_may_be_padded_or_in_several_streams() {
    let tar = with_metadata(&[member(Header::new_ustar(), "r.sigmf-data", &noise(3000))]);
    for packed in [gzip(&tar), [gzip(&tar[..700]), gzip(&tar[700..])].concat()] {
        let folder = Folder::with("a.sigmf.gz", [packed, vec![0; 9000]].concat());
        assert_eq!(folder.run("convert a.sigmf.gz -").succeeds_quietly(), noise(3000));
    }
}

#[test]
fn either_name_may_begin_with_a_dot() {
    for [data, meta] in [["./r.sigmf-data", "r.sigmf-meta"], ["r.sigmf-data", "./r.sigmf-meta"]] {
        let members = [(data, &b"IQ"[..]), (meta, CU8.as_bytes())];
        let tar = members.map(|(name, body)| member(Header::new_ustar(), name, body)).concat();
        assert_eq!(Folder::with("a.sigmf", tar).run("convert a.sigmf -").succeeds_quietly(), b"IQ");
    }
}

fn bsdtar_sparse(map: &str, stored: &[u8]) -> Vec<u8> {
    let mut pax = Header::new_ustar();
    pax.set_entry_type(EntryType::XHeader);
    let records = "22 GNU.sparse.major=1\n22 GNU.sparse.minor=0\n\
        32 GNU.sparse.name=r.sigmf-data\n28 GNU.sparse.realsize=7000\n";
    let body = [&padded(map.as_bytes()), stored].concat();
    with_metadata(&[
        member(pax, "PaxHeader/r.sigmf-data", records.as_bytes()),
        member(Header::new_ustar(), "GNUSparseFile.0/r.sigmf-data", &body),
    ])
}

fn gnu_sparse(pieces: &[(u64, u64)], stored: &[u8]) -> Vec<u8> {
    let fill = |entries: &mut [GnuSparseHeader], pieces: &[(u64, u64)]| {
        for (entry, &(start, len)) in entries.iter_mut().zip(pieces) {
            entry.set_offset(start);
            entry.set_length(len);
        }
    };
    let (mut header, mut more) = (Header::new_gnu(), GnuExtSparseHeader::new());
    header.set_entry_type(EntryType::GNUSparse);
    let gnu = header.as_gnu_mut().unwrap();
    gnu.set_real_size(7000);
    gnu.set_is_extended(true);
    fill(&mut gnu.sparse, pieces);
    fill(more.sparse_mut(), &pieces[4..]);
    let mut member = member(header, "r.sigmf-data", stored);
    member.splice(512..512, *more.as_bytes());
    with_metadata(&[member])
}

#[test]
fn a_sparse_member_gets_its_zeros_back() {
    let mut pieces: Vec<_> = (0..6).map(|at| (512 + 1024 * at, 512)).collect();
    pieces.push((7000, 0));
    let (stored, mut whole) = (noise(6 * 512), vec![0; 7000]);
    for (&(start, _), piece) in pieces.iter().zip(stored.chunks(512)) {
        whole[start as usize..][..512].copy_from_slice(piece);
    }
    let lines: Vec<_> = pieces.iter().map(|(start, len)| format!("{start}\n{len}\n")).collect();
    let map = format!("7\n{}", lines.concat());
    for tar in [bsdtar_sparse(&map, &stored), gnu_sparse(&pieces, &stored)] {
        for file in [gzip(&tar), tar] {
            let folder = Folder::with("a", file);
            assert!(folder.run("convert a -").succeeds_quietly() == whole);
            let part = folder.run("convert a - --start 500 --duration 300").succeeds_quietly();
            assert_eq!(part, whole[1000..1600]);
        }
    }
    for map in ["2\n512\n512\n0\n512\n", "1\n6999\n512\n", "9\n0\n512\n"] {
        Folder::with("a", bsdtar_sparse(map, &stored)).run("info a").fails(&["sparse", "damaged"]);
    }
}

#[test]
fn damage_to_a_zip_is_found_when_only_a_part_is_read() {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, body) in [("r.sigmf-data", &noise(2000)[..]), ("r.sigmf-meta", CU8.as_bytes())] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut zip, body).unwrap();
    }
    let mut file = zip.finish().unwrap().into_inner();
    let part = Folder::with("a", &file).run("convert a - --duration 100").succeeds_quietly();
    assert_eq!(part, noise(200));
    file[100] ^= 1;
    let folder = Folder::with("a", &file);
    folder.run("convert a b.cu8 --duration 100").fails(&["CRC"]);
    assert_eq!(folder.names(), ["a"]);
}

#[test]
fn an_xz_dictionary_beyond_the_limit_is_explained() {
    let mut file =
        include_bytes!("../../../doppler-recordings/tests/archives/tiny.sigmf.xz").to_vec();
    // The first block's header ends in a CRC. Its LZMA2 filter, 0x21, gives the dictionary's size.
    let crc_at = 12 + 4 * usize::from(file[12]);
    let filter = 12 + file[12..].windows(2).position(|pair| pair == [0x21, 1]).unwrap();
    file[filter + 2] = 36;
    let crc = crc32fast::hash(&file[12..crc_at]);
    file[crc_at..][..4].copy_from_slice(&crc.to_le_bytes());
    Folder::with("a", file).run("info a").fails(&["limit of 128 MiB", "xz -d"]);
}
