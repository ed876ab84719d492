//go:build interop

package main

import (
	"context"
	"fmt"
	"net"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"routebook/testdata/regtest"
)

// draftRegistry has AS6450n originate 10.n.0.0/16 and 2001:db8:n::/48. Beneath AS-TOP,
// AS64503 is excluded, AS64504 is in the wrong AS-SCOPED, and AS64506 does not consent.
func draftRegistry(t *testing.T) *instance {
	example := append(regtest.HardSets("EXAMPLE"),
		"as-set: AS-TOP; members: AS64501, AS-MIDDLE, AS-SCOPED, AS-PLAIN; "+
			"src-members: OTHER::AS-SCOPED; excl-members: AS64503",
		"as-set: AS-MIDDLE; members: AS-DEEP",
		"as-set: AS-DEEP; members: AS64502, AS64503",
		"as-set: AS-SCOPED; members: AS64504",
		"as-set: AS-PLAIN; members: AS64506, AS-BELOW",
		"as-set: AS-BELOW; members: AS64507",
		"as-set: AS-ABOVE-HARD; members: AS-HARD0",
		"member-of-as-set: AS-PLAIN; origin: AS64506",
		"route-set: RS-TOP; members: 192.0.2.0/24^25, AS-MIDDLE, RS-SCOPED; "+
			"src-members: OTHER::RS-SCOPED; excl-members: AS64503",
		"route-set: RS-SCOPED; members: 203.0.113.0/24",
		"mntner: A-MNT; auth: MD5-PW $1$saltsalt$abcdefghijklmnopqrstuv")
	for n := 1; n <= 8; n++ {
		example = append(example, fmt.Sprintf("route: 10.%d.0.0/16; origin: AS6450%[1]d", n),
			fmt.Sprintf("route6: 2001:db8:%d::/48; origin: AS6450%[1]d", n))
	}
	other := []string{
		"as-set: AS-SCOPED; members: AS64505",
		"as-set: AS-TOP; members: AS64508, AS-MIDDLE; excl-members: AS64502",
		"route-set: RS-SCOPED; members: 198.51.100.0/24",
	}
	i := newInstance(t)
	i.addSource(`name = "OTHER"`)
	for source, objects := range map[string][]string{"EXAMPLE": example, "OTHER": other} {
		i.run("import", "--source", source, writeFile(t, "dump", regtest.Dump(source, objects...))).
			want(t, 0, "skipped 0")
	}
	return i.start()
}

func (i *instance) client(name string, args ...string) outcome {
	i.t.Helper()
	ctx, cancel := context.WithTimeout(i.t.Context(), waitLimit)
	defer cancel()
	out := execute(i.t, exec.CommandContext(ctx, name, args...), "")
	must(0, ctx.Err())(i.t)
	return out
}

// bgpq runs bgpq3 or bgpq4 with -p, without which they drop the AS numbers for documentation.
func (i *instance) bgpq(program, args string) outcome {
	i.t.Helper()
	return i.client(program, append([]string{"-h", i.address("whois"), "-p"}, strings.Fields(args)...)...)
}

// checkFilters runs each case with pipelining and without.
func (i *instance) checkFilters(program string, cases map[string][]string) {
	i.t.Helper()
	for args, want := range cases {
		for _, args := range []string{args, "-T " + args} {
			out := i.bgpq(program, args).want(i.t, 0)
			var got []string
			isSeparator := func(r rune) bool { return strings.ContainsRune(" \n,[]", r) }
			for _, word := range strings.FieldsFunc(out.stdout, isSeparator) {
				if strings.Contains(word, "/") || strings.HasPrefix(word, "645") {
					got = append(got, word)
				}
			}
			slices.Sort(got)
			if !slices.Equal(got, want) || out.stderr != "" {
				i.t.Errorf("%s %s: got %v, want %v\n%s", program, args, got, want, out.stderr)
			}
		}
	}
}

// checkFailures checks that each case makes no filter, with pipelining and without.
func (i *instance) checkFailures(program string, cases ...string) {
	i.t.Helper()
	for _, args := range cases {
		for _, args := range []string{args, "-T " + args} {
			if out := i.bgpq(program, args); out.status == 0 || strings.Contains(out.stdout, "NN") {
				i.t.Errorf("%s %s made a filter, with status %d:\n%s%s",
					program, args, out.status, out.stdout, out.stderr)
			}
		}
	}
}

// each fills the format with each of the digits.
func each(format, digits string) (items []string) {
	for _, digit := range digits {
		items = append(items, fmt.Sprintf(format, digit))
	}
	return items
}

// routeSetFilter is what RS-TOP gives.
var routeSetFilter = []string{"10.2.0.0/16", "192.0.2.0/25", "192.0.2.128/25", "198.51.100.0/24"}

func TestInteropBGPQ4(t *testing.T) {
	const v4, v6, asn = "10.%c.0.0/16", "2001:db8:%c::/48", "6450%c"
	i := draftRegistry(t)
	i.checkFilters("bgpq4", map[string][]string{
		// The server recurses.
		"AS-TOP":                  each(v4, "12567"),
		"-6 AS-TOP":               each(v6, "12567"),
		"-j -t AS-TOP":            each(asn, "12567"),
		"-S EXAMPLE AS-TOP":       each(v4, "1267"),
		"-S OTHER,EXAMPLE AS-TOP": each(v4, "38"),
		"RS-TOP":                  routeSetFilter,
		"AS64503":                 each(v4, "3"),
		// The client recurses.
		"-L 9 AS-TOP":            each(v4, "12567"),
		"-L 2 AS-TOP":            each(v4, "1256"),
		"-L 1 AS-TOP":            each(v4, "125"),
		"AS-TOP EXCEPT AS-BELOW": each(v4, "1256"),
		"AS-TOP EXCEPT AS64502":  each(v4, "1567"),
		"AS-TOP EXCEPT AS-DEEP":  each(v4, "12567"), // it cannot see inside a resolved part
		"-j -t -L 9 AS-TOP":      each(asn, "12567"),
		// The root has a scope.
		"EXAMPLE::AS-TOP":            each(v4, "12567"),
		"OTHER::AS-TOP":              each(v4, "38"),
		"-S EXAMPLE OTHER::AS-TOP":   each(v4, "38"),
		"-S EXAMPLE EXAMPLE::AS-TOP": each(v4, "1267"),
		"OTHER::AS-TOP AS-SCOPED":    each(v4, "348"),
		"EXAMPLE::RS-TOP":            routeSetFilter,
	})

	i.checkFailures("bgpq4",
		"AS-HARD0", "-j -t AS-HARD0", "EXAMPLE::AS-HARD0", "-j -t EXAMPLE::AS-HARD0",
		"RS-HARD", "EXAMPLE::RS-HARD", "AS-TOP AS-HARD0",
		"-j -t -L 9 AS-ABOVE-HARD", "NOWHERE::AS-TOP", "-S NOWHERE AS-TOP")
	contains(t, i.bgpq("bgpq4", "AS-HARD0").stderr, "EXAMPLE::AS-L")

	i.stop()
	i.set("[sets]", "verify_membership", "true")
	i.start().checkFilters("bgpq4", map[string][]string{
		"AS-TOP":          each(v4, "1257"),
		"-j -t AS-TOP":    each(asn, "1257"),
		"-L 9 AS-TOP":     each(v4, "1257"),
		"EXAMPLE::AS-TOP": each(v4, "1257"),
		"AS-PLAIN":        each(v4, "67"),
	})
}

func TestInteropBGPQ3(t *testing.T) {
	const v4, v6, asn = "10.%c.0.0/16", "2001:db8:%c::/48", "6450%c"
	i := draftRegistry(t)
	i.checkFilters("bgpq3", map[string][]string{
		"AS-TOP":                  each(v4, "12567"),
		"-6 AS-TOP":               each(v6, "12567"),
		"-S OTHER,EXAMPLE AS-TOP": each(v4, "38"),
		"RS-TOP":                  routeSetFilter,
		// The client recurses.
		"-L 5 AS-TOP":            each(v4, "12567"),
		"-L 2 AS-TOP":            each(v4, "1256"),
		"-S EXAMPLE -L 5 AS-TOP": each(v4, "1267"),
		"AS-TOP EXCEPT AS-BELOW": each(v4, "1256"),
		"-j -f 1 -L 5 AS-TOP":    each(asn, "12567"),
	})
	i.checkFailures("bgpq3",
		"AS-HARD0", "-j -f 1 AS-HARD0", "RS-HARD", "AS-TOP AS-HARD0", "-j -f 1 -L 9 AS-ABOVE-HARD", "-S NOWHERE AS-TOP")
}

func TestInteropAMirrorThatHasNotLoaded(t *testing.T) {
	i, _ := withMissingMirror(t)
	i.start()
	for _, program := range []string{"bgpq3", "bgpq4"} {
		i.checkFailures(program, "AS64497", "-6 AS64497", "RS-NONE", "AS64497:AS-ALL", "-6 AS64497:AS-ALL",
			"-j -f 1 AS64497:AS-ALL", "-L 5 AS64497:AS-ALL", "-j -f 1 -L 5 AS64497:AS-ALL", "-w -f 1 AS64497")
		i.bgpq(program, "-S EXAMPLE AS64497").want(t, 0, "203.0.113.0/24")
	}
}

func TestInteropWhois(t *testing.T) {
	i := draftRegistry(t)
	host, port, err := net.SplitHostPort(i.address("whois"))
	must(0, err)(t)
	for args, want := range map[string]string{
		"A-MNT":                                   "auth:           MD5-PW DummyValue",
		"-r -T route6 -i origin AS64501":          "2001:db8:1::/48",
		"-i origin -T route AS64501":              "10.1.0.0/16",
		"-i member-of-as-set AS-PLAIN":            "origin:         AS64506",
		"-s OTHER -K AS-TOP":                      "as-set: AS-TOP\nmembers: AS64508\n",
		"-L 10.2.3.4":                             "10.2.0.0/16",
		"-m 2001:DB8::/32":                        "2001:db8:8::/48",
		"10.3.0.0/16AS64503":                      "10.3.0.0/16",
		"-t route":                                "route:          [mandatory]",
		"-q sources":                              "OTHER:3:X:",
		"-- -g EXAMPLE:3:2-LAST":                  "no newer updates",
		"-- --list-versions AS-TOP":               "ADD/UPD",
		"-- --show-version 1 AS-DEEP":             "AS64502, AS64503",
		"!iAS-TOP,1":                              "A40\nAS64501 AS64502 AS64505 AS64506 AS64507\nC\n",
		"!iOTHER::AS-TOP,1":                       "AS64503 AS64508",
		"-- --verify-member-of-as-set !iAS-TOP,1": "AS64505 AS64507",
		"!gAS64501":                               "10.1.0.0/16",
	} {
		t.Run(args, func(t *testing.T) {
			i.client("whois", append([]string{"-h", host, "-p", port}, strings.Fields(args)...)...).want(t, 0, want)
		})
	}
}
