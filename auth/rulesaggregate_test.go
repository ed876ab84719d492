package auth_test

import (
	"net/netip"
	"slices"
	"testing"

	"routebook/auth"
	"routebook/schema"
	"routebook/schema/value"
)

// readLog is a source in which one route covers everything. It notes each kind of question that it is asked.
type readLog struct {
	auth.Facts // nil, since nothing else may be asked
	auth.Holdings
	parent auth.Holder
	object *schema.Object
	asked  []string
}

func (l *readLog) Object(id schema.ID) (*schema.Object, error) {
	l.asked = append(l.asked, string(id.Class))
	return l.object, nil
}

func (l *readLog) Covering(class schema.Class, _ value.Span) ([]auth.Holder, error) {
	l.asked = append(l.asked, "covering "+string(class))
	return []auth.Holder{l.parent}, nil
}

func (l *readLog) Pieces(schema.ID) ([]auth.Holder, error) {
	l.asked = append(l.asked, "pieces")
	return nil, nil
}

func TestOnlyARouteBeneathAnAggregateReadsPieces(t *testing.T) {
	object, err := schema.Parse("route: 192.0.2.0/24\norigin: AS1\nmnt-by: A-MNT\n")
	if err != nil {
		t.Fatal(err)
	}
	covering := netip.MustParsePrefix("192.0.2.0/24")
	for isAggregate, want := range map[bool][]string{
		false: {"aut-num", "covering route", "route"},
		true:  {"aut-num", "covering route", "route", "pieces"},
	} {
		parent := auth.Holder{ID: schema.RouteID(covering, 1), Span: value.PrefixSpan(covering), Aggregate: isAggregate}
		log := &readLog{parent: parent, object: object}
		rules := auth.Rules{Facts: log, Holdings: log, Registrar: &auth.Registrar{Maintainers: []value.Name{"R-MNT"}}}
		_, err := rules.Create(schema.RouteID(netip.MustParsePrefix("192.0.2.0/25"), 1), object, false)
		if err != nil || !slices.Equal(log.asked, want) {
			t.Errorf("the rules asked for %q, want %q: %v", log.asked, want, err)
		}
	}
}
