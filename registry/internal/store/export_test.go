package store

import (
	"slices"
	"testing"
)

// AddMigration makes the package act as a later release, with one more format, until the test ends.
func AddMigration(t *testing.T) {
	released := migrations
	migrations = append(slices.Clone(released), script("CREATE TABLE later (x)"))
	t.Cleanup(func() { migrations = released })
}
