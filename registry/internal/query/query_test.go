package query_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"routebook/registry/internal/query"
	"routebook/schema"
	"routebook/testdata/regtest"
)

// The tests of whois and web cover each search through the wire. These cover what those cannot reach.

// find runs the search with a Finder over all sources, and returns the keys that it found.
func find(t *testing.T, reg *regtest.Fixture, search func(*query.Finder) error) ([]schema.Key, error) {
	var keys []schema.Key
	collect := func(object query.Object) error {
		keys = append(keys, object.Key)
		return t.Context().Err()
	}
	err := query.Read(t.Context(), reg.Registry, func(snapshot query.Snapshot) error {
		return search(&query.Finder{
			Snapshot: snapshot,
			Sources:  reg.SourceNames(),
			Step:     t.Context().Err,
			Found:    collect,
		})
	})
	return keys, err
}

func TestEachTextSearchFindsNamesUnlessItFoundAKey(t *testing.T) {
	reg := regtest.New(t)
	reg.Import("TEST", regtest.Dump("TEST", "mntner: DESK", "role: Help Desk; nic-hdl: HD1-TEST"))

	keys, err := find(t, reg, func(finder *query.Finder) error {
		if err := finder.Text("desk"); err != nil {
			return err
		}
		return finder.Text("help")
	})
	if want := []schema.Key{"DESK", "HD1-TEST"}; err != nil || !slices.Equal(keys, want) {
		t.Errorf("got %v and %v, want %v", keys, err, want)
	}
}

func TestTheSizeLimitHoldsForPastVersions(t *testing.T) {
	const limit = 1000
	reg := regtest.New(t)
	reg.Put(regtest.Mntner("A-MNT", "remarks: "+strings.Repeat("x", limit)))
	reg.Put(regtest.Mntner("A-MNT"))

	var results []error
	_, err := find(t, reg, func(finder *query.Finder) error {
		finder.MaxTextBytes = limit
		return finder.Histories("a-mnt", func(history query.History) error {
			for _, version := range history.Versions {
				_, err := finder.VersionText(version)
				results = append(results, err)
			}
			return nil
		})
	})
	if err != nil || len(results) != 2 {
		t.Fatalf("got %d versions and %v", len(results), err)
	}
	if !errors.Is(results[0], query.ErrTooLarge) || results[1] != nil {
		t.Errorf("the large version gave %v, and the small one %v", results[0], results[1])
	}
}
