package registry_test

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/registry/sets"
	"routebook/schema"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

var pastSeeds = flag.Int("past-seeds", 8, "how many random histories the past is tested with")

func mustGet[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// reloadSource loads a dump, and journals its differences.
func reloadSource(t testing.TB, f *regtest.Fixture, source value.Source, dump string) {
	t.Helper()
	loader := mustGet(f.NewLoader(t.Context(), registry.LoadOptions{Source: source, Update: true}))
	readErr := loader.ReadDump(t.Context(), "dump", strings.NewReader(dump))
	_, commitErr := loader.Commit(t.Context(), nil)
	if err := errors.Join(readErr, commitErr, loader.Close(t.Context())); err != nil {
		t.Fatal(err)
	}
}

func presentPosition(t testing.TB, f *regtest.Fixture) registry.Position {
	t.Helper()
	q := registry.SetQuery{Root: sets.Ref{Name: "AS-NONE"}, Options: f.SetOptions()}
	changes, err := f.SetChanges(t.Context(), q, registry.Moment{})
	if !errors.Is(err, sets.ErrNoSet) {
		t.Fatalf("a set that never existed gives %v", err)
	}
	return changes.Until
}

func markedWords[T fmt.Stringer](mark string, items []T) (words []string) {
	for _, item := range items {
		words = append(words, mark+item.String())
	}
	return words
}

// memberWords returns the members and the prefixes, sorted.
func memberWords(m registry.SetMembers) []string {
	words := slices.Concat(markedWords("", m.Ranges), markedWords("prefix:", m.Prefixes))
	if m.Class == schema.ASSet {
		words = append(words, markedWords("", m.ASNs)...)
	}
	return slices.Sorted(slices.Values(words))
}

// movedWords returns what entered after a "+", and what left after a "-", sorted.
func movedWords(c registry.SetChanges) []string {
	return slices.Sorted(slices.Values(slices.Concat(
		markedWords("+", c.ASNs.Added), markedWords("-", c.ASNs.Removed),
		markedWords("+", c.Ranges.Added), markedWords("-", c.Ranges.Removed),
		markedWords("+prefix:", c.Prefixes.Added), markedWords("-prefix:", c.Prefixes.Removed),
	)))
}
