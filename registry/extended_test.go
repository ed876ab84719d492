package registry_test

import (
	"fmt"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/testdata/regtest"
)

// dump writes objects whose attributes are separated by " | ".
func dump(objects ...string) string {
	return strings.ReplaceAll(strings.Join(objects, " | source: TEST\n\n")+" | source: TEST\n\n", " | ", "\n")
}

func passwords(mntners ...string) (lines string) {
	for _, m := range mntners {
		lines += "\npassword: " + regtest.Password(m) + "\n"
	}
	return lines
}

// The two worked examples of the extended route creation proposal.
func TestWorkedExamplesOverEverySubsetOfMaintainers(t *testing.T) {
	t.Parallel()
	shared := []string{
		"inetnum: 0.0.0.0 - 255.255.255.255 | mnt-by: RIPE-NCC-HM-MNT | mnt-lower: RIPE-NCC-HM-MNT | mnt-routes: RIPE-NCC-NONE-MNT",
		"inetnum: 12.0.0.0 - 12.255.255.255 | mnt-by: RIPE-NCC-HM-MNT | mnt-lower: RIPE-NCC-HM-MNT",
		"aut-num: AS65534 | mnt-by: MNT-AUT-NUM-MNT-BY | mnt-routes: MNT-AUT-NUM-MNT-ROUTES",
	}
	for _, example := range []struct {
		prefix, expression string
		objects, mntners   []string
		space              func(has func(string) bool) bool
	}{{
		prefix: "12.0.0.0/23",
		objects: []string{
			"inetnum: 12.0.0.0 - 12.0.0.255 | mnt-by: MNT-EXAMPLE-PI",
			"inetnum: 12.0.1.0 - 12.0.1.255 | mnt-by: MNT-ANOTHEREXAMPLE-MNT-BY | mnt-routes: MNT-ANOTHEREXAMPLE-MNT-ROUTES | mnt-routes: MNT-ANOTHEREXAMPLE-MNT-ROUTES-2",
		},
		mntners:    []string{"MNT-EXAMPLE-PI", "MNT-ANOTHEREXAMPLE-MNT-BY", "MNT-ANOTHEREXAMPLE-MNT-ROUTES", "MNT-ANOTHEREXAMPLE-MNT-ROUTES-2"},
		expression: "( MNT-AUT-NUM-MNT-ROUTES AND MNT-ROUTE AND ( MNT-EXAMPLE-PI AND ( MNT-ANOTHEREXAMPLE-MNT-ROUTES OR MNT-ANOTHEREXAMPLE-MNT-ROUTES-2 ) ) )",
		space: func(has func(string) bool) bool {
			return has("MNT-EXAMPLE-PI") && (has("MNT-ANOTHEREXAMPLE-MNT-ROUTES") || has("MNT-ANOTHEREXAMPLE-MNT-ROUTES-2"))
		},
	}, {
		prefix: "12.0.0.0/22",
		objects: []string{
			"inetnum: 12.0.0.0 - 12.0.0.255 | mnt-routes: MNT-INETNUM-1",
			"inetnum: 12.0.1.0 - 12.0.1.255 | mnt-routes: MNT-INETNUM-2",
			"route: 12.0.1.0/24 | origin: AS65534 | mnt-routes: MNT-ROUTE-1",
			"route: 12.0.2.0/23 | origin: AS65534 | mnt-routes: MNT-ROUTE-3 | mnt-routes: MNT-ROUTE-4",
			"route: 12.0.2.0/23 | origin: AS6 | mnt-routes: MNT-ROUTE-2",
		},
		mntners: []string{"MNT-INETNUM-1", "MNT-INETNUM-2", "MNT-ROUTE-1", "MNT-ROUTE-2", "MNT-ROUTE-3", "MNT-ROUTE-4"},
		// The proposal has one more, redundant, pair of parentheses around the address space.
		expression: "( MNT-AUT-NUM-MNT-ROUTES AND MNT-ROUTE AND ( MNT-INETNUM-1 AND MNT-ROUTE-1 AND ( MNT-ROUTE-2 AND ( MNT-ROUTE-3 OR MNT-ROUTE-4 ) ) ) )",
		space: func(has func(string) bool) bool {
			return has("MNT-INETNUM-1") && has("MNT-ROUTE-1") && has("MNT-ROUTE-2") && (has("MNT-ROUTE-3") || has("MNT-ROUTE-4"))
		},
	}} {
		t.Run(example.prefix, func(t *testing.T) {
			t.Parallel()
			f := regtest.New(t)
			mntners := append(example.mntners, "MNT-ROUTE", "MNT-AUT-NUM-MNT-BY", "MNT-AUT-NUM-MNT-ROUTES", "RIPE-NCC-HM-MNT")
			text := dump(shared...) + dump(example.objects...)
			for _, m := range mntners {
				text += fmt.Sprintf("mntner: %s\nauth: MD5-PW %s\nsource: TEST\n\n", m, md5Hash(t, regtest.Password(m)))
			}
			f.Import("TEST", text)
			route := dump("route: " + example.prefix + " | origin: AS65534 | mnt-by: MNT-ROUTE")
			for subset := range 1 << len(mntners) {
				given, text := map[string]bool{}, route
				for i, m := range mntners {
					if given[m] = subset>>i&1 == 1; given[m] {
						text += passwords(m)
					}
				}
				has := func(m string) bool { return given[m] }
				both := has("MNT-AUT-NUM-MNT-ROUTES") && has("MNT-ROUTE")
				extended := f.Send(regtest.Local, text, registry.DryRun, registry.Extended)
				if got, want := extended.Outcome == registry.OutcomeSuccess, both && example.space(has); got != want || !strings.Contains(extended.String(), example.expression+"\n") {
					t.Fatalf("with %v, want success %v and %s:\n%s", given, want, example.expression, extended)
				}
				normal := f.Send(regtest.Local, text, registry.DryRun)
				advised := strings.Contains(normal.String(), "could authorise it")
				if got, want := normal.Outcome == registry.OutcomeSuccess, both && has("RIPE-NCC-HM-MNT"); got != want || advised == has("RIPE-NCC-HM-MNT") {
					t.Fatalf("without the keyword and with %v, want success %v:\n%s", given, want, normal)
				}
			}
		})
	}
}
