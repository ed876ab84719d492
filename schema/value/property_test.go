package value_test

import (
	"flag"
	"net/netip"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"routebook/schema/value"
)

// TestMain fixes the seed, so that every run is the same. -rapid.seed overrides it.
func TestMain(m *testing.M) {
	settings := map[string]string{"rapid.seed": "2622", "rapid.checks": "1000", "rapid.nofailfile": "true"}
	for name, setting := range settings {
		if err := flag.Set(name, setting); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

var prefixes = rapid.Custom(func(t *rapid.T) netip.Prefix {
	size := rapid.SampledFrom([]int{4, 16}).Draw(t, "size")
	addr, _ := netip.AddrFromSlice(rapid.SliceOfN(rapid.Byte(), size, size).Draw(t, "address"))
	if rapid.IntRange(0, 9).Draw(t, "mapped") == 9 {
		addr = netip.AddrFrom16(addr.As16())
	}
	return must(addr.Prefix(rapid.IntRange(0, addr.BitLen()).Draw(t, "length")))
})

var operators = rapid.Custom(func(t *rapid.T) value.RangeOp {
	kinds := []value.OpKind{value.OpNone, value.OpInclusive, value.OpExclusive, value.OpLengths}
	op := value.RangeOp{Kind: rapid.SampledFrom(kinds).Draw(t, "kind")}
	if op.Kind == value.OpLengths {
		op.Min = rapid.Uint8Range(0, 128).Draw(t, "min")
		op.Max = rapid.Uint8Range(op.Min, 128).Draw(t, "max")
	}
	return op
})

var ranges = rapid.Custom(func(t *rapid.T) value.PrefixRange {
	return value.Exactly(prefixes.Draw(t, "prefix")).Apply(operators.Draw(t, "operator"))
})

var setNames = rapid.StringMatching(`(AS[1-9][0-9]{0,8}:)?(AS|RS)-[A-Z0-9_-]{0,9}[A-Z0-9](:AS[0-9])?`)

var members = rapid.Custom(func(t *rapid.T) value.Member {
	kinds := []value.MemberKind{value.MemberASN, value.MemberSet, value.MemberPrefix}
	m := value.Member{Kind: rapid.SampledFrom(kinds).Draw(t, "kind")}
	switch m.Kind {
	case value.MemberASN:
		m.ASN = value.ASN(rapid.Uint32().Draw(t, "number"))
		m.Op = operators.Draw(t, "operator")
	case value.MemberSet:
		m.Op = operators.Draw(t, "operator")
		m.Set = value.SetName(setNames.Draw(t, "name"))
		m.Scope = rapid.SampledFrom([]value.Source{"", "RIPE", "CAFE", "AS1"}).Draw(t, "scope")
	default:
		notEmpty := func(r value.PrefixRange) bool { return !r.Empty() }
		m.Range = ranges.Filter(notEmpty).Draw(t, "range")
	}
	return m
})

func TestMemberPrintsAndParsesBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := members.Draw(t, "member")
		for _, parse := range []func(string) (value.Member, error){value.ParseMember, value.LooseMember} {
			for _, text := range []string{m.String(), strings.ToLower(m.String())} {
				if got, err := parse(text); err != nil || got != m {
					t.Fatalf("%s came back as %#v, %v", text, got, err)
				}
			}
		}
	})
}

// The slow reading of RFC 2622 section 2: an operator acts on each prefix of
// the range, and the results are united.
func TestApplyDistributesOverLengths(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r, op := ranges.Draw(t, "range"), operators.Draw(t, "operator")
		applied := r.Apply(op)
		printed, err := value.ParsePrefixRange(applied.String())
		if err != nil {
			t.Fatal(err)
		}
		addr := r.Prefix.Addr()
		for length := range addr.BitLen() + 1 {
			want := false
			for from := int(r.Min); from <= int(r.Max); from++ {
				want = want || yields(op, from, length)
			}
			if p := netip.PrefixFrom(addr, length); applied.Contains(p) != want || printed.Contains(p) != want {
				t.Fatalf("{%s}%s = %s, where holding %s should be %v", r, op, applied, p, want)
			}
		}
	})
}

// yields reports whether op, applied to a prefix of length from, includes prefixes of the given length.
func yields(op value.RangeOp, from, length int) bool {
	switch op.Kind {
	case value.OpInclusive:
		return length >= from
	case value.OpExclusive:
		return length > from
	case value.OpLengths:
		return length >= from && int(op.Min) <= length && length <= int(op.Max)
	default:
		return length == from
	}
}

func TestPrefixSpanIsItsPrefix(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := prefixes.Draw(t, "prefix")
		span := value.PrefixSpan(p)
		if back, ok := span.Prefix(); !ok || back != p || p.Contains(span.Last.Next()) {
			t.Fatalf("%s spans %s, which is %s", p, span, back)
		}
		var read value.Span
		if err := read.UnmarshalText(must(span.MarshalText())); err != nil || read != span {
			t.Fatalf("%s came back as %s, %v", span, read, err)
		}
	})
}

func TestSpansAgreeWithSetsOfNumbers(t *testing.T) {
	// draw returns a span, and a mask with one bit for each of its numbers.
	draw := func(t *rapid.T) (span value.Span, bits uint32) {
		first := rapid.IntRange(0, 15).Draw(t, "first")
		last := rapid.IntRange(first, 15).Draw(t, "last")
		const base = 250 // so that spans cross from one byte into the next
		return value.ASNSpan(value.ASN(base+first), value.ASN(base+last)), 1<<(last+1) - 1<<first
	}
	rapid.Check(t, func(t *rapid.T) {
		a, inA := draw(t)
		b, inB := draw(t)
		if a.Contains(b) != (inB&^inA == 0) {
			t.Fatalf("%s and %s: contains %v", a, b, a.Contains(b))
		}
		if order := a.Compare(b); order != -b.Compare(a) || (order == 0) != (a == b) || (a.Contains(b) && order > 0) {
			t.Fatalf("%s and %s compare as %d", a, b, order)
		}
		var read value.Span
		if err := read.UnmarshalText(must(a.MarshalText())); err != nil || read != a {
			t.Fatalf("%s came back as %s, %v", a, read, err)
		}
	})
}
