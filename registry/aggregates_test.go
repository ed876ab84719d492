package registry_test

import (
	"testing"

	"routebook/registry"
	"routebook/testdata/regtest"
)

// holdersWorld imports the objects, with a contact, the maintainers of these tests, and an AS1 that all may use.
func holdersWorld(t *testing.T, objects []string, options ...func(*registry.Config)) *regtest.Fixture {
	t.Helper()
	f := regtest.New(t, options...)
	text := dump("person: P | nic-hdl: P1-TEST", "aut-num: AS1 | mnt-by: A-MNT, B-MNT, C-MNT, ISP-MNT")
	for _, name := range []string{"A-MNT", "B-MNT", "C-MNT", "ISP-MNT", "REG-MNT"} {
		text += dump("mntner: " + name + " | auth: MD5-PW " + md5Hash(t, regtest.Password(name)) +
			" | mnt-nfy: nfy@" + name + ".example | upd-to: upd@" + name + ".example | mnt-by: " + name)
	}
	f.Import("TEST", text+dump(objects...))
	return f
}

// sendBy sends one object with the passwords of the maintainers.
func sendBy(f *regtest.Fixture, object string, mntners []string, keywords ...registry.Keyword) *registry.Report {
	return f.Send(regtest.Local, dump(object)+passwords(mntners...), keywords...)
}

func by(mntners ...string) []string { return mntners }

func TestAnExtendedCreationDoesNotGetRoundACoveringRoute(t *testing.T) {
	t.Parallel()
	f := holdersWorld(t, []string{
		"route: 12.0.0.0/16 | origin: AS2 | mnt-routes: C-MNT | mnt-by: B-MNT",
		"inetnum: 12.0.0.0 - 12.0.0.127 | mnt-by: A-MNT",
		"inetnum: 12.0.0.128 - 12.0.0.255 | mnt-by: A-MNT",
		"route: 12.0.1.0/25 | origin: AS1 | mnt-by: A-MNT",
		"route: 12.0.1.128/25 | origin: AS1 | mnt-by: A-MNT",
		"route6: 2001:db8::/32 | origin: AS2 | mnt-by: C-MNT",
		"route6: 2001:db8::/48 | origin: AS1 | mnt-by: A-MNT",
		"inet6num: 2001:db8:1::/48 | mnt-by: A-MNT",
	})
	for _, key := range []string{"route: 12.0.0.0/24", "route6: 2001:db8::/47"} {
		route := key + " | origin: AS1 | mnt-by: A-MNT"
		acknowledges(t, sendBy(f, route, by("A-MNT"), registry.Extended), registry.OutcomeFailed,
			"not authenticated by: C-MNT", "[unmet] covering route:")
		acknowledges(t, sendBy(f, route, by("A-MNT", "C-MNT"), registry.Extended), registry.OutcomeSuccess)
	}

	// Pieces that are all routes already take precedence over the covering route.
	ofRoutes := "route: 12.0.1.0/24 | origin: AS1 | mnt-by: A-MNT"
	acknowledges(t, sendBy(f, ofRoutes, by("A-MNT"), registry.Extended), registry.OutcomeSuccess)
}
