package value_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"routebook/schema/value"
)

// checkRoundTrip checks that what parse reads prints in a form that it reads again
// unchanged, and that a refusal is one short line.
func checkRoundTrip[T any](t *testing.T, parse func(string) (T, error), text string) {
	t.Helper()
	v, err := parse(text)
	if err != nil {
		if message := err.Error(); len(message) > 2000 || strings.ContainsAny(message, "\r\n\x00") {
			t.Errorf("%q: the error %q is not one short line", text, message)
		}
		return
	}
	if again, err := parse(fmt.Sprint(v)); err != nil || fmt.Sprint(again) != fmt.Sprint(v) {
		t.Errorf("%q prints as %v, which reads as %v, %v", text, v, again, err)
	}
}

// checkLooseAgrees checks both parsers, and that the loose one reads all that the strict one does.
func checkLooseAgrees[T comparable](t *testing.T, strict, loose func(string) (T, error), text string) {
	t.Helper()
	checkRoundTrip(t, strict, text)
	checkRoundTrip(t, loose, text)
	if want, err := strict(text); err == nil {
		if got, err := loose(text); err != nil || got != want {
			t.Errorf("%q is %v when strict, and %v, %v when loose", text, want, got, err)
		}
	}
}

func FuzzMember(f *testing.F) {
	seeds := []string{
		"as01", "AS1^-", "ripe::as1:rs-x^24", "face::/16^+", "010.0.0.0/16^8", "::1/128^-", "^1-2", "a::b::c",
		"RIPE::AS1\n",
	}
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		checkLooseAgrees(t, value.ParseMember, value.LooseMember, text)
		checkLooseAgrees(t, value.ParseASN, value.LooseASN, text)
		checkLooseAgrees(t, value.ParseSetName, value.LooseSetName, text)
		checkLooseAgrees(t, value.ParsePrefix, value.LoosePrefix, text)
		checkRoundTrip(t, value.ParseName, text)
		checkRoundTrip(t, value.ParseRangeOp, text)
	})
}

// The error for a scoped AS number once repeated the whole of it.
func TestErrorsAreShort(t *testing.T) {
	checkRoundTrip(t, value.ParseMember, "RIPE::AS"+strings.Repeat("1", 10_000))
}

func FuzzSpan(f *testing.F) {
	seeds := []string{
		"10.0.0.1 - 10.0.0.6", "010.0.0.0/8", "::ffff:0:0/96", "::1-::ffff:1.2.3.4", "AS1 - as02", "-",
	}
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		checkLooseAgrees(t, value.ParseAddrSpan, value.LooseAddrSpan, text)
		checkRoundTrip(t, value.ParseASNSpan, text)
		span, err := value.ParseAddrSpan(text)
		if err != nil {
			return
		}
		next := span.First
		for _, p := range span.Prefixes() {
			if p.Addr() != next {
				t.Fatalf("the cover of %s has %s where %s is due", span, p, next)
			}
			next = value.PrefixSpan(p).Last.Next()
		}
		if next != span.Last.Next() {
			t.Errorf("the cover of %s stops before %s", span, next)
		}
	})
}

func FuzzMntRoutes(f *testing.F) {
	for _, seed := range []string{"a", "a, b ANY", "a {}", "a {10.0.0.0/8^+, ::/0^48}", "a any {", "{}}"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := value.ParseMntRoutes(text)
		if err != nil {
			if m.Admits(netip.MustParsePrefix("10.0.0.0/8")) {
				t.Error("a refused attribute admits a prefix")
			}
			return
		}
		hasList := strings.Contains(text, "{")
		if len(m.Maintainers) == 0 || m.Any == hasList || len(m.Ranges) != strings.Count(text, "/") {
			t.Errorf("%q was read as %+v", text, m)
		}
	})
}

func FuzzAuth(f *testing.F) {
	seeds := []string{
		"", "md5-pw $1$a$b", "pgpkey-0123abcd", "PGPKEY", "PGPKEY-0123ABCD x", "MAIL-FROM .* x",
	}
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if a := value.LooseAuth(text); a.KeyCert != "" && (a.Scheme != value.PGPKey || a.Hash != "" || a.IsPassword()) {
			t.Errorf("%q was read as %+v", text, a)
		}
	})
}
