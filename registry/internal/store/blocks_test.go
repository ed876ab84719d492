package store

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"routebook/schema"
	"routebook/schema/value"
)

// space is 64 addresses or AS numbers of one class, few enough for spans to meet often.
type space struct {
	class schema.Class
	base  netip.Addr
}

func (s space) addr(n int) netip.Addr {
	b := s.base.AsSlice()
	b[len(b)-1] += byte(n)
	addr, _ := netip.AddrFromSlice(b)
	return addr
}

func (s space) draw(r *rand.Rand, cidr bool) value.Span {
	first := r.IntN(64)
	if cidr {
		bits := s.base.BitLen() - r.IntN(7)
		if r.IntN(20) == 0 {
			bits = 0
		}
		return value.PrefixSpan(netip.PrefixFrom(s.addr(first), bits).Masked())
	}
	last := min(63, first+r.IntN(1<<r.IntN(7)))
	return value.Span{First: s.addr(first), Last: s.addr(last), ASNs: s.class == schema.ASBlock}
}

func (s space) object(r *rand.Rand) string {
	span := s.draw(r, s.class.IsRoute() || s.class == schema.Inet6num || s.class == schema.Inetnum && r.IntN(3) == 0)
	prefix, _ := span.Prefix()
	switch {
	case s.class.IsRoute():
		return fmt.Sprintf("%s: %s\norigin: AS%d", s.class, prefix, 1+r.IntN(2))
	case s.class == schema.Inet6num:
		return fmt.Sprintf("%s: %s", s.class, prefix)
	default:
		return fmt.Sprintf("%s: %s", s.class, span)
	}
}

// model answers by looking at every object.
type model map[schema.ID]Placed

func (m model) where(class schema.Class, keep func(Placed) bool) []Placed {
	all := slices.Collect(maps.Values(m))
	return slices.DeleteFunc(all, func(p Placed) bool { return p.Class != class || !keep(p) })
}

func (m model) children(class schema.Class, span value.Span) []Placed {
	inside := func(inner, outer value.Span) bool { return inner != outer && outer.Contains(inner) }
	below := m.where(class, func(p Placed) bool { return !p.Hidden() && inside(p.Span, span) })
	return slices.DeleteFunc(slices.Clone(below), func(p Placed) bool {
		return slices.ContainsFunc(below, func(q Placed) bool { return inside(p.Span, q.Span) })
	})
}

func keysOf(found []Placed) (keys []schema.Key) {
	for _, p := range found {
		keys = append(keys, p.Key)
	}
	return keys
}

func TestHierarchyMatchesBruteForce(t *testing.T) {
	spaces := []space{
		{schema.Route, netip.MustParseAddr("192.0.2.64")}, {schema.Inetnum, netip.MustParseAddr("192.0.2.64")},
		{schema.Inetnum, netip.MustParseAddr("255.255.255.192")}, {schema.ASBlock, netip.MustParseAddr("0.0.0.0")},
		{schema.Route6, netip.MustParseAddr("2001:db8::")}, {schema.Inet6num, netip.MustParseAddr("2001:db8::")},
	}
	f, answers := newFixture(t), map[string]int{}
	for seed := range uint64(60) {
		r, m := rand.New(rand.NewPCG(seed, 0)), model{}
		err := f.Write(t.Context(), func(tx *Tx) error {
			for range 10 + r.IntN(200) {
				c := changeOf(spaces[r.IntN(len(spaces))].object(r))
				if c.ID.Class.IsRoute() && r.IntN(4) == 0 {
					c.Reasons = RPKIInvalid
				}
				if _, exists := m[c.ID]; exists && r.IntN(2) == 0 {
					c.Object = nil
					delete(m, c.ID)
				} else {
					m[c.ID] = place(Object{ID: c.ID, Reasons: c.Reasons})
				}
				if err := applyAll(tx, c); err != nil {
					return err
				}
			}
			for range 60 {
				s := spaces[r.IntN(len(spaces))]
				span := s.draw(r, s.class != schema.ASBlock && r.IntN(2) == 0)
				compare := func(name string, got []Placed, err error, want []Placed) {
					slices.SortFunc(want, comparePlaced)
					answers[name] += len(want)
					if err != nil || !slices.Equal(keysOf(got), keysOf(want)) {
						t.Errorf("seed %d: %s of %s %s = %q, %v; want %q",
							seed, name, s.class, span, keysOf(got), err, keysOf(want))
					}
				}
				got, err := tx.Covering(testSource, s.class, span)
				compare("Covering", got, err, m.where(s.class, func(p Placed) bool { return p.Span.Contains(span) }))
				got, err = tx.Straddling(testSource, s.class, span)
				slices.SortFunc(got, comparePlaced)
				compare("Straddling", got, err, m.where(s.class, func(p Placed) bool {
					overlaps := p.Span.First.Compare(span.Last) <= 0 && span.First.Compare(p.Span.Last) <= 0
					return overlaps && !p.Span.Contains(span) && !span.Contains(p.Span)
				}))
				want := m.children(s.class, span)
				got, err = tx.Children(testSource, s.class, span, 1000)
				compare("Children", got, err, want)
				if _, err := tx.Children(testSource, s.class, span, len(want)-1); !errors.Is(err, ErrTooMany) {
					t.Errorf("seed %d: Children of %s %s passed its limit: %v", seed, s.class, span, err)
				}
			}
			return errRefused // the next seed starts empty
		})
		if !errors.Is(err, errRefused) || t.Failed() {
			t.Fatal(err)
		}
	}
	for name, n := range answers {
		if n < 500 {
			t.Errorf("%s had only %d objects to find", name, n)
		}
	}
}
