package query_test

import (
	"testing"

	"routebook/registry/internal/query"
	"routebook/schema"
	"routebook/testdata/regtest"
)

func TestSelectFindsTheSetsThatSayANY(t *testing.T) {
	reg := regtest.New(t)
	reg.Import("TEST", regtest.Dump("TEST", "as-set: AS-OPEN; mbrs-by-ref: ANY", "as-set: AS-SHUT; mbrs-by-ref: A-MNT"))
	found, err := find(t, reg, func(finder *query.Finder) error {
		return finder.Select(query.Criteria{Lookups: [][]schema.Lookup{{{Attr: schema.AttrMbrsByRef, Value: "ANY"}}}})
	})
	if err != nil || len(found) != 1 || found[0] != "AS-OPEN" {
		t.Errorf("found %v, with the error %v", found, err)
	}
}
