package sets

import (
	"testing"

	"routebook/schema/value"
)

func TestAFrozenIndexMissesLaterChanges(t *testing.T) {
	first := routeChange(0, 1)
	sources := []value.Source{first.Source}
	index := NewIndex()
	index.Apply([]Change{first})
	frozen := index.Frozen()
	index.Apply([]Change{routeChange(1, 1)})

	if routes := frozen.Routes(1, value.IPv4, sources); len(routes) != 1 {
		t.Errorf("the frozen index has %v, want one route", routes)
	}
	if routes := index.Routes(1, value.IPv4, sources); len(routes) != 2 {
		t.Errorf("the live index has %v, want two routes", routes)
	}
}
