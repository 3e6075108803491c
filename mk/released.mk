# The guards on what has been released. `make test` guards the results, blobs, files, flags and symbols.

API_LISTING := crates/doppler-core/tests/released/api.txt
API_JSON := $(TARGET_DIR)/cross/doc/doppler_core.json

.PHONY: check-api guard-release

# rustdoc's JSON is unstable, so it comes from the pinned compiler.
$(API_JSON): $(CROSS_ENV)/ready FORCE
	RUSTC_BOOTSTRAP=1 $(CROSS_CARGO) rustdoc -q \
	    -p doppler-core --all-features -- -Zunstable-options --output-format json --document-hidden-items

check-api: $(API_JSON) ## Fail if a released item of the Rust API has changed
	python3 scripts/public_api.py $< --keeps $(API_LISTING)

guard-release: check-api ## At a release, add today's API, results, blobs, flags and files to what is guarded
	python3 scripts/public_api.py $(API_JSON) > $(API_LISTING)
	GUARD_RELEASE=1 $(CARGO_TEST) --test released
	$(CARGO_TEST) --test cli released::add_today -- --ignored
	$(CARGO_TEST) --test cli released::
