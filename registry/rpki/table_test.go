package rpki

import (
	"errors"
	"flag"
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"routebook/schema/value"
)

// covers compares bit by bit, as RFC 6811 section 2 words it.
func covers(outer, inner netip.Prefix) bool {
	a, b := outer.Addr().AsSlice(), inner.Addr().AsSlice()
	if len(a) != len(b) || outer.Bits() > inner.Bits() {
		return false
	}
	for i := range outer.Bits() {
		if (a[i/8]^b[i/8])&(0x80>>(i%8)) != 0 {
			return false
		}
	}
	return true
}

// byTheRFC is the loop of RFC 6811 section 2.1. It also returns the ROAs that decide.
func byTheRFC(roas []ROA, prefix netip.Prefix, origin value.ASN) (State, []ROA) {
	var covering, matching []ROA
	for _, r := range roas {
		if covers(r.Prefix, prefix) && !slices.Contains(covering, r) {
			covering = append(covering, r)
			if prefix.Bits() <= r.MaxLength && r.ASN == origin && r.ASN != 0 {
				matching = append(matching, r)
			}
		}
	}
	switch {
	case matching != nil:
		return Valid, matching
	case covering != nil:
		return Invalid, covering
	default:
		return NotFound, nil
	}
}

// Prefixes differ in few bits, on both sides of each word's edge, so that they often nest.
var anyPrefix = rapid.Custom(func(t *rapid.T) netip.Prefix {
	size := rapid.SampledFrom([]int{32, 128}).Draw(t, "family")
	edges := []int{0, 1, 2, 23, 24, 31, 32, 63, 64, 65, 127, 128}
	edges = slices.DeleteFunc(edges, func(n int) bool { return n > size })
	raw := make([]byte, size/8)
	for _, bit := range rapid.SliceOfN(rapid.SampledFrom(edges[:len(edges)-1]), 0, 2).Draw(t, "bits") {
		raw[bit/8] |= 0x80 >> (bit % 8)
	}
	addr, _ := netip.AddrFromSlice(raw)
	return netip.PrefixFrom(addr, rapid.SampledFrom(edges).Draw(t, "length")).Masked()
})

var anyASN = rapid.SampledFrom([]value.ASN{0, 1, 2, 64496, 4294967295})

var anyROA = rapid.Custom(func(t *rapid.T) ROA {
	p := anyPrefix.Draw(t, "prefix")
	most := min(p.Addr().BitLen(), p.Bits()+rapid.SampledFrom([]int{0, 1, 8, 128}).Draw(t, "slack"))
	return ROA{Prefix: p, MaxLength: most, ASN: anyASN.Draw(t, "asn")}
})

func roaFile(roas []ROA) string {
	var items []string
	for _, r := range roas {
		items = append(items, fmt.Sprintf(`{"asn":%d,"prefix":"%s","maxLength":%d}`, r.ASN, r.Prefix, r.MaxLength))
	}
	return `{"roas":[` + strings.Join(items, ",") + `]}`
}

// agrees checks the table against byTheRFC on random routes.
func agrees(t *rapid.T, table *Table, roas []ROA) {
	for range 30 {
		prefix, origin := anyPrefix.Draw(t, "route"), anyASN.Draw(t, "origin")
		state, grounds := byTheRFC(roas, prefix, origin)
		got := table.Validate(prefix, origin)
		countsAgree := len(got.ROAs) == min(len(grounds), maxListed) && len(got.ROAs)+got.More == len(grounds)
		if got.State != state || !countsAgree {
			t.Fatalf("%s %s: got %+v, want %s by %v", prefix, origin, got, state, grounds)
		}
		for i, r := range got.ROAs {
			r.TA = ""
			if !slices.Contains(grounds, r) || i > 0 && r.Prefix.Bits() > got.ROAs[i-1].Prefix.Bits() {
				t.Fatalf("%s %s: got %v, want %v with the most specific first", prefix, origin, got.ROAs, grounds)
			}
		}
	}
}

// TestMain makes every run check the same cases. -rapid.seed=0 tries new ones.
func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "6811"), flag.Set("rapid.checks", "500")); err != nil {
		panic(err)
	}
	m.Run()
}

func TestValidationFollowsRFC6811(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		roas := rapid.SliceOfN(anyROA, 1, 80).Draw(t, "roas")
		table, err := Read(strings.NewReader(roaFile(roas)), nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		agrees(t, table, roas)

		if restored, err := Restore(table.Save()); err != nil || !reflect.DeepEqual(restored, table) {
			t.Fatalf("saving changed the table: %v", err)
		}
		reordered := append(rapid.Permutation(roas).Draw(t, "order"), roas[0])
		shuffled, err := Read(strings.NewReader(roaFile(reordered)), nil, 0)
		if err != nil || shuffled.Digest() != table.Digest() {
			t.Fatalf("order or repeats changed the digest: %v", err)
		}
		extra := anyROA.Draw(t, "extra")
		grown, err := Read(strings.NewReader(roaFile(append(roas, extra))), nil, 0)
		if err != nil || (grown.Digest() == table.Digest()) != slices.Contains(roas, extra) {
			t.Fatalf("the digest does not follow the ROAs: %v", err)
		}
	})
}

func TestSLURMFollowsRFC8416(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		roas := rapid.SliceOfN(anyROA, 1, 40).Draw(t, "roas")
		kept := slices.Clone(roas)
		var filters, assertions []string
		for _, f := range rapid.SliceOfN(anyROA, 0, 4).Draw(t, "filters") {
			prefix, asn := fmt.Sprintf(`"prefix":"%s"`, f.Prefix), fmt.Sprintf(`"asn":%d`, f.ASN)
			text := rapid.SampledFrom([]string{prefix, asn, prefix + "," + asn}).Draw(t, "filter")
			filters = append(filters, "{"+text+"}")
			kept = slices.DeleteFunc(kept, func(r ROA) bool {
				return (text == asn || covers(f.Prefix, r.Prefix)) && (text == prefix || r.ASN == f.ASN)
			})
		}
		for _, a := range rapid.SliceOfN(anyROA, 0, 4).Draw(t, "assertions") {
			text := fmt.Sprintf(`{"asn":%d,"prefix":"%s","comment":"ours"`, a.ASN, a.Prefix)
			if a.MaxLength > a.Prefix.Bits() {
				text += fmt.Sprintf(`,"maxPrefixLength":%d`, a.MaxLength)
			}
			assertions = append(assertions, text+"}")
			kept = append(kept, a)
		}
		exceptions, err := ParseSLURM([]byte(slurm(strings.Join(filters, ","), strings.Join(assertions, ","))))
		if err != nil {
			t.Fatal(err)
		}
		table, err := Read(strings.NewReader(roaFile(roas)), exceptions, 0)
		if err != nil {
			t.Fatal(err)
		}
		agrees(t, table, kept)
	})
}

func TestDamageToASavedTableIsNoticed(t *testing.T) {
	saved := mustRead(t, validatorFiles["rpki-client"]).Save()
	for i := range saved {
		changed := slices.Clone(saved)
		changed[i]++
		for _, bad := range [][]byte{changed, saved[:i]} {
			if _, err := Restore(bad); err == nil {
				t.Fatalf("damage at byte %d passed", i)
			}
		}
	}
}

func TestNoTableKnowsNothing(t *testing.T) {
	var none *Table
	got := none.Validate(netip.MustParsePrefix("192.0.2.0/24"), 1)
	if got.State != Unknown || none.Len() != 0 || none.Digest() != "" {
		t.Errorf("got %+v", got)
	}
}
