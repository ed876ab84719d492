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
	const end = " | source: TEST\n\n"
	return strings.ReplaceAll(strings.Join(objects, end)+end, " | ", "\n")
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
		"inetnum: 0.0.0.0 - 255.255.255.255 | mnt-by: RIPE-NCC-HM-MNT | mnt-lower: RIPE-NCC-HM-MNT" +
			" | mnt-routes: RIPE-NCC-NONE-MNT",
		"inetnum: 12.0.0.0 - 12.255.255.255 | mnt-by: RIPE-NCC-HM-MNT | mnt-lower: RIPE-NCC-HM-MNT",
		"aut-num: AS65534 | mnt-by: MNT-AUT-NUM-MNT-BY | mnt-routes: MNT-AUT-NUM-MNT-ROUTES",
	}
	for _, example := range []struct {
		prefix, expression string
		objects, mntners   []string
		spaceAllows        func(has map[string]bool) bool // whether the holders of the addresses have agreed
	}{{
		prefix: "12.0.0.0/23",
		objects: []string{
			"inetnum: 12.0.0.0 - 12.0.0.255 | mnt-by: MNT-EXAMPLE-PI",
			"inetnum: 12.0.1.0 - 12.0.1.255 | mnt-by: MNT-ANOTHEREXAMPLE-MNT-BY" +
				" | mnt-routes: MNT-ANOTHEREXAMPLE-MNT-ROUTES | mnt-routes: MNT-ANOTHEREXAMPLE-MNT-ROUTES-2",
		},
		mntners: []string{
			"MNT-EXAMPLE-PI", "MNT-ANOTHEREXAMPLE-MNT-BY",
			"MNT-ANOTHEREXAMPLE-MNT-ROUTES", "MNT-ANOTHEREXAMPLE-MNT-ROUTES-2",
		},
		expression: "( MNT-AUT-NUM-MNT-ROUTES AND MNT-ROUTE AND " +
			"( MNT-EXAMPLE-PI AND ( MNT-ANOTHEREXAMPLE-MNT-ROUTES OR MNT-ANOTHEREXAMPLE-MNT-ROUTES-2 ) ) )",
		spaceAllows: func(has map[string]bool) bool {
			return has["MNT-EXAMPLE-PI"] &&
				(has["MNT-ANOTHEREXAMPLE-MNT-ROUTES"] || has["MNT-ANOTHEREXAMPLE-MNT-ROUTES-2"])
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
		expression: "( MNT-AUT-NUM-MNT-ROUTES AND MNT-ROUTE AND " +
			"( MNT-INETNUM-1 AND MNT-ROUTE-1 AND ( MNT-ROUTE-2 AND ( MNT-ROUTE-3 OR MNT-ROUTE-4 ) ) ) )",
		spaceAllows: func(has map[string]bool) bool {
			return has["MNT-INETNUM-1"] && has["MNT-ROUTE-1"] && has["MNT-ROUTE-2"] &&
				(has["MNT-ROUTE-3"] || has["MNT-ROUTE-4"])
		},
	}} {
		t.Run(example.prefix, func(t *testing.T) {
			t.Parallel()
			f := regtest.New(t)
			mntners := append(example.mntners,
				"MNT-ROUTE", "MNT-AUT-NUM-MNT-BY", "MNT-AUT-NUM-MNT-ROUTES", "RIPE-NCC-HM-MNT")
			text := dump(shared...) + dump(example.objects...)
			for _, m := range mntners {
				hash := md5Hash(t, regtest.Password(m))
				text += fmt.Sprintf("mntner: %s\nauth: MD5-PW %s\nsource: TEST\n\n", m, hash)
			}
			f.Import("TEST", text)

			route := dump("route: " + example.prefix + " | origin: AS65534 | mnt-by: MNT-ROUTE")
			for subset := range 1 << len(mntners) {
				// Bit i of subset says whether the message has the password of maintainer i.
				given := map[string]bool{}
				message := route
				for i, m := range mntners {
					given[m] = subset>>i&1 == 1
					if given[m] {
						message += passwords(m)
					}
				}
				originAndOwner := given["MNT-AUT-NUM-MNT-ROUTES"] && given["MNT-ROUTE"]

				extended := f.Send(regtest.Local, message, registry.DryRun, registry.Extended)
				got := extended.Outcome == registry.OutcomeSuccess
				want := originAndOwner && example.spaceAllows(given)
				if got != want || !strings.Contains(extended.String(), example.expression+"\n") {
					t.Fatalf("with %v, want success %v and %s:\n%s", given, want, example.expression, extended)
				}

				normal := f.Send(regtest.Local, message, registry.DryRun)
				got = normal.Outcome == registry.OutcomeSuccess
				want = originAndOwner && given["RIPE-NCC-HM-MNT"]
				advised := strings.Contains(normal.String(), "could authorise it")
				wantAdvice := !given["RIPE-NCC-HM-MNT"]
				if got != want || advised != wantAdvice {
					t.Fatalf("without the keyword and with %v, want success %v:\n%s", given, want, normal)
				}
			}
		})
	}
}
