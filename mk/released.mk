# `make test` holds integer results, blobs and files to what the releases gave.

.PHONY: guard-release

guard-release: ## At a release, add today's integer results, blobs and files to what is guarded
	GUARD_RELEASE=1 $(CARGO_TEST) --test released
	$(CARGO_TEST) --test cli released::add_today -- --ignored
	$(CARGO_TEST) --test cli released::
