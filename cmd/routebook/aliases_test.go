package main

import (
	"fmt"
	"net/http"
	"path/filepath"
	"testing"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/testdata/regtest"
)

func TestAliasesAndDefaultSourcesOverHTTP(t *testing.T) {
	i := newInstance(t, "--demo")
	i.addSource(`name = "OLD"`, "default = false")
	i.addSource(`name = "LATE"`, "default = false", `dump = ["file:///nonexistent/late.db"]`)
	i.set("[aliases]", "Both", `["old", "EXAMPLE"]`)
	i.run("import", "--source", "OLD", writeFile(t, "dump", regtest.Dump("OLD", "as-set: AS-OLD; members: AS64510"))).
		want(t, 0)
	i.start()

	// LATE has never loaded, which matters only to a query that names it.
	i.expect("/v1/sets/AS-OLD/members", http.StatusNotFound)
	i.expect("/v1/sets/LATE::AS-OLD/members", http.StatusServiceUnavailable, lateIsMissing)
	i.expect("/v1/sets/AS-OLD/members?sources=NONE", http.StatusBadRequest, "no source called")
	i.expect("/?q=AS-OLD", http.StatusOK, "Nothing was found")
	for path, want := range map[string]string{
		"/v1/sets/AS-OLD/members?sources=both": "AS64510",
		"/v1/sets/OLD::AS-OLD/members":         "AS64510",
		"/v1/sets/BOTH::AS-OLD":                "AS64510",
		"/set/BOTH::AS-OLD":                    "/v1/sets/BOTH::AS-OLD",
		"/v1/whois/?q=-s+BOTH+AS-OLD":          "AS64510",
		"/?q=OLD::AS-OLD":                      "/object/OLD/as-set/AS-OLD",
		"/?q=AS-OLD&sources=BOTH":              "/set/AS-OLD?sources=BOTH",
	} {
		i.expect(path, http.StatusOK, want)
	}
	routebook(t, "", "expand", "--url", i.url(), "--sources", "BOTH", "AS-OLD").want(t, 0, "AS64510")
}

func TestFaultsInAliases(t *testing.T) {
	for text, want := range map[string]string{
		"[aliases]\nONE = [\"ONE\"]":                  ":4: aliases.ONE: there is already a source",
		"[aliases]\nALL = [\"ONE\"]\nall = [\"ONE\"]": ":5: aliases.all: there is already a source or an alias",
		"[aliases]\nALL = [\"ONE\"]\nTOP = [\"ALL\"]": `:5: aliases.TOP: there is no [[source]] called "ALL"`,
		"[aliases]\nALL = []":                         "an alias needs at least one source",
		"[aliases]\nALL = \"ONE\"":                    "must be a list",
		"[aliases]\n\"A,B\" = [\"ONE\"]":              "aliases.A,B: ",
		"default = false":                             ":3: source.default: at least one source",
	} {
		path := writeFile(t, configfile.Name, "[[source]]\nname = \"ONE\"\n"+text)
		_, err := configfile.Load(filepath.Dir(path))
		contains(t, fmt.Sprint(err), want)
	}
}
