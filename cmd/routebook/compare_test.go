package main

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"routebook/testdata/regtest"
)

// sameOnBoth is what both servers of a comparison hold.
var sameOnBoth = []string{
	"as-set: AS-SAME; members: AS64496, AS64497",
	"route-set: RS-SAME; members: 192.0.2.0/24^26, AS64497",
	"route: 192.0.2.0/24; origin: AS64496",
	"route6: 2001:db8::/32; origin: AS64497",
}

// holding returns a server, not yet started, with the objects in its source EXAMPLE.
func holding(t *testing.T, objects ...string) *instance {
	t.Helper()
	i := newInstance(t)
	dump := writeFile(t, "dump", regtest.Dump("EXAMPLE", append(objects, sameOnBoth...)...))
	i.run("import", "--source", "EXAMPLE", dump).want(t, 0)
	return i
}

func (i *instance) compareWith(other string, flags ...string) outcome {
	i.t.Helper()
	return routebook(i.t, "", append([]string{"compare", other, "--url", i.url()}, flags...)...)
}

func TestCompareFindsEachDifferenceAndItsCause(t *testing.T) {
	t.Parallel()
	const hiddenThere = "route: 203.0.113.0/24; origin: AS64500"
	there := holding(t, hiddenThere,
		"route: 198.51.100.0/24; origin: AS64500",
		"as-set: AS-ROUTES; members: AS64500",
		"as-set: AS-EDITED; members: AS64501",
		"as-set: AS-ABOVE; members: AS-SKIPPED",
		"as-set: AS-SKIPPED; members: AS64503",
		"as-set: AS-EXCLUDING; members: AS64504",
		"route-set: RS-OPERATOR; members: 10.0.0.0/8",
	)
	roas := `{"roas": [{"prefix": "203.0.113.0/24", "maxLength": 24, "asn": 64511, "ta": "test"}]}`
	there.set("[rpki]", "roas", fmt.Sprintf("%q", writeFile(t, "roas.json", roas)))
	here := holding(t, hiddenThere,
		"route: 198.51.100.0/25; origin: AS64500",
		"as-set: AS-ROUTES; members: AS64500",
		"as-set: AS-EDITED; members: AS64502",
		"as-set: AS-ABOVE; members: AS-SKIPPED",
		"as-set: AS-EXCLUDING; members: AS64504; excl-members: AS64504",
		"as-set: AS-NEW; members: AS64505",
		"route-set: RS-OPERATOR; members: 10.0.0.0/8, AS64496^25",
	)
	here.addSource(`name = "EXTRA"`)
	extra := writeFile(t, "extra", regtest.Dump("EXTRA", "route6: 2001:db8:1::/48; origin: AS64500"))
	here.run("import", "--source", "EXTRA", extra).want(t, 0)

	result := here.start().compareWith(there.start().address("whois")).want(t, 1,
		"Note: the default sources differ.\n  there: EXAMPLE\n  here:  EXAMPLE,EXTRA\n",
		"!gAS64500: 1 only there, 2 only here\n  only there: 198.51.100.0/24: routebook hides its route, skipped it",
		"only here: 198.51.100.0/25: the other server has no such route in EXAMPLE",
		"only here: 203.0.113.0/24: the other server has its route, but hides it",
		"only here: 2001:db8:1::/48: its route is in EXTRA, which is not a default source there",
		"!aAS-ROUTES: 1 only there, 3 only here\n  only there: 198.51.100.0/24: routebook hides its route, skipped it",
		"only there: AS64501: AS-EDITED lists it there but not here",
		"only here: AS64502: AS-EDITED lists AS64502 here but not there",
		"only there: AS64503: AS-ABOVE lists AS-SKIPPED, which no default source here has",
		"only there: AS64504: AS64504 is not in EXAMPLE::AS-EXCLUDING", "exclude",
		"only here: AS64505: AS-NEW is missing or empty there",
		"RS-OPERATOR lists AS64496^25", "IRRd drops a set or an AS that has a range operator",
		"Compared 8 set(s) and 3 origin(s): 8 of 20 answers differ.",
	)
	if strings.Contains(result.stdout, "SAME") {
		t.Errorf("equal sets are reported:\n%s", result.stdout)
	}

	itself := here.address("whois")
	here.compareWith(itself).want(t, 0, "Compared 8 set(s) and 3 origin(s): 0 of 20 answers differ.")
	sampled := here.compareWith(itself, "--sample", "1").want(t, 0).stdout
	if !strings.Contains(sampled, "1 set(s) and 0 origin") && !strings.Contains(sampled, "0 set(s) and 1 origin") {
		t.Errorf("a sample of one gave: %s", sampled)
	}
	here.compareWith(itself, "--sample", "0").want(t, 2, "at least 1")
	here.compareWith("irrd.example.net").want(t, 2, "not a host and port")

	request := must(http.NewRequest(http.MethodGet, here.url()+"/v1/names", nil))(t)
	request.Header.Set("X-Forwarded-For", "192.0.2.1")
	resp, err := http.DefaultClient.Do(request) //nolint:bodyclose // readBody closes it
	if body := readBody(t, resp, err); resp.StatusCode != http.StatusForbidden {
		t.Errorf("a stranger got %s: %s", resp.Status, body)
	}
}

// mockWhois answers the queries that it has an answer for, and "D" to the others.
// Like routebook, it closes the connection after an error. It also does after an answer that lacks its end.
func mockWhois(t *testing.T, answers map[string]string) (address string) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))(t)
	t.Cleanup(func() { _ = listener.Close() })
	serve := func(conn *net.TCPConn) {
		defer conn.Close()
		for lines := bufio.NewScanner(conn); lines.Scan(); {
			answer, known := answers[lines.Text()]
			switch {
			case lines.Text() == "!!":
			case !known:
				fmt.Fprint(conn, "D\n")
			case strings.HasSuffix(answer, "\nC\n"):
				fmt.Fprint(conn, answer)
			default:
				fmt.Fprint(conn, answer)
				_ = conn.CloseWrite()
				_, _ = io.Copy(io.Discard, conn) // unread queries would turn the close into a reset
				return
			}
		}
	}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go serve(conn.(*net.TCPConn))
		}
	}()
	return listener.Addr().String()
}

func TestCompareNeverTakesAFailureForAgreement(t *testing.T) {
	t.Parallel()
	data := func(text string) string { return fmt.Sprintf("A%d\n%s\nC\n", len(text)+1, text) }
	// Order, letter case, repeats and the spelling of a range are the server's own.
	agreeing := func(query, answer string) map[string]string {
		answers := map[string]string{
			"!s-lc":       data("EXAMPLE"),
			"!iAS-SAME,1": data("as64497 AS64496 AS64496"),
			"!aAS-SAME":   data("2001:DB8::/32 192.0.2.0/24"),
			"!iRS-SAME,1": data("192.0.2.0/24^26 2001:db8::/32"),
			"!gAS64496":   data("192.0.2.0/24"),
			"!6AS64497":   data("2001:db8::/32"),
		}
		answers[query] = answer
		return answers
	}
	here := holding(t).start()
	against := func(query, answer string) outcome { return here.compareWith(mockWhois(t, agreeing(query, answer))) }

	against("!v", data("IRRd")).want(t, 0, "0 of 7 answers differ")
	against("!aAS-SAME", "F busy \x1b[2J\n").want(t, 1,
		"!aAS-SAME: not answered\n  error there: busy \\x1b[2J\n", "1 of 7 answers differ")
	against("!gAS64496", "A13\n192.0").want(t, 1, "the comparison is incomplete", "!gAS64496", "cut off")
	against("!gAS64496", "").want(t, 1, "the comparison is incomplete", "closed the connection")
	against("!s-lc", "% This is another whois\n").want(t, 1, "not an answer of IRRd's protocol")

	empty := newInstance(t).start()
	empty.compareWith(here.address("whois")).want(t, 1, "no sets and no origins to compare")
}
