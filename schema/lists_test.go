package schema_test

import (
	"testing"

	"routebook/schema"
)

func TestNeedsOwnLines(t *testing.T) {
	for _, c := range []struct {
		name   schema.AttrName
		values []string
		want   bool
	}{
		{"notify", []string{"a@example.net", "b@example.net"}, true},
		{"import", []string{"from AS1 accept ANY", "from AS2 accept ANY"}, true},
		{"admin-c", []string{"A1", "B1"}, true},
		{"mnt-routes", []string{"A-MNT ANY", "B-MNT {}"}, true},
		{"mnt-routes", []string{"A-MNT", "B-MNT"}, false},
		{"descr", []string{"one", "two"}, false},
		{"as-name", []string{"A", "B"}, false},
		{"ticket", []string{"1", "2"}, false},
	} {
		if got := schema.NeedsOwnLines(schema.AutNum, c.name, c.values); got != c.want {
			t.Errorf("%s %q: got %v", c.name, c.values, got)
		}
	}
}
