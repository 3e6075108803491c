# The guard on the released Rust API. `make test` guards the released results, flags and symbols.

API_LISTING := crates/doppler-core/tests/released/api.txt
API_JSON := $(TARGET_DIR)/cross/doc/doppler_core.json

.PHONY: check-api api-listing

# rustdoc's JSON is unstable, so it comes from the pinned compiler.
$(API_JSON): $(CROSS_ENV)/ready FORCE
	RUSTC_BOOTSTRAP=1 $(CROSS_CARGO) rustdoc -q \
	    -p doppler-core --all-features -- -Zunstable-options --output-format json --document-hidden-items

check-api: $(API_JSON) ## Fail if a released item of the Rust API has changed
	python3 scripts/public_api.py $< --keeps $(API_LISTING)

api-listing: check-api ## At a release, add today's Rust API to what is guarded
	python3 scripts/public_api.py $(API_JSON) > $(API_LISTING)
