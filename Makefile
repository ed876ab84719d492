# The packages under testdata/ serve the tests, and ./... leaves them out.
PACKAGES = ./... $(sort $(dir $(wildcard ./testdata/*/*.go)))
DIR ?= data
GOLANGCI_LINT = github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
TOOLS = $(shell go env GOPATH)/bin

.PHONY: bench build run test lint interop deb

build:
	go build -o routebook ./cmd/routebook

run: build
	@test -e $(DIR)/routebook.toml || ./routebook init --dir $(DIR) --source EXAMPLE --demo
	@printf '\n%s\n\n  %s\n\n%s\n\n  %s\n\n%s\n\n' \
		'In another terminal, create a route:' \
		"curl http://127.0.0.1:8043/syncupdates -d 'DATA=route: 192.0.2.0/24%0Aorigin: AS64496%0Amnt-by: DEMO-MNT%0Asource: EXAMPLE%0Apassword: demo'" \
		'Then see it in the journal, as a mirror does:' \
		"echo '-g EXAMPLE:3:23-LAST' | curl -s telnet://127.0.0.1:4343" \
		'The web pages are at http://127.0.0.1:8043/. Ctrl-C stops the server.'
	@exec ./routebook serve --dir $(DIR)

test:
	go test -race -timeout 30m $(PACKAGES)

lint:
	@unformatted=$$(gofmt -l .) && test -z "$$unformatted" || { echo "not gofmt-formatted: $$unformatted"; exit 1; }
	go vet -tags interop $(PACKAGES)
	@$(TOOLS)/golangci-lint version 2>/dev/null | grep -qF '$(lastword $(subst @v, ,$(GOLANGCI_LINT)))' || go install $(GOLANGCI_LINT)
	$(TOOLS)/golangci-lint run --allow-serial-runners $(PACKAGES)

# Drives the built binary with real clients, and fails if one is missing.
interop:
	go test -tags interop -timeout 30m -run '^TestInterop' ./cmd/routebook

# OBJECTS=2000000 measures growth. docs/performance.md explains the figures.
OBJECTS ?= 200000
bench: build
	go run ./cmd/routebook-bench -objects $(OBJECTS) $(BENCHFLAGS)

# Writes .build/routebook_VERSION_ARCH.deb.
deb:
	cmd/routebook/debian/build .build
