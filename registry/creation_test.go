package registry_test

import (
	"testing"

	"routebook/auth"
	"routebook/registry"
	"routebook/testdata/pgptest"
	"routebook/testdata/regtest"
)

// Whoever created the missing key-cert could sign for the maintainer that names it.
func TestOnlyTheOverrideCreatesAKeyCertThatIsAlreadyCited(t *testing.T) {
	t.Parallel()
	key := pgptest.New(lastYear)
	f := twoParties(t, []string{"auth: " + key.Name()}, nil, "")
	cert := key.KeyCert("NET-MNT", "TEST")

	report := f.Send(regtest.Local, cert+passwords("NET-MNT"))
	acknowledges(t, report, failed, "[mntner] AS-MNT already refers to "+key.Name())
	acknowledges(t, f.Send(regtest.Local, cert+"override: "+regtest.Override+"\n"), success)
}

func TestAMaintainerMayReferItselfOnlyUnderOpenRegistration(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	text := regtest.Mntner("NEW-MNT", "referral-by: NEW-MNT") + passwords("NEW-MNT")
	acknowledges(t, f.Send(regtest.Local, text), failed, "A new maintainer needs an existing one")

	f.Config.Sources[0].OpenRegistration = true
	f.Restart()
	acknowledges(t, f.Send(regtest.Local, text), success)
}

func TestAnExtendedCreationAsksEveryRouteButNoNetBeneathOne(t *testing.T) {
	t.Parallel()
	f := holding(t,
		"route: 10.1.0.0/24 | origin: AS8 | mnt-by: ROUTES",
		"route: 10.1.0.0/24 | origin: AS9 | mnt-by: LOWER",
		"inetnum: 10.1.0.0 - 10.1.0.255 | mnt-by: OTHER",
		"inetnum: 10.1.1.0 - 10.1.1.255 | mnt-by: BY")
	text := dump("route: 10.1.0.0/23 | origin: AS1 | mnt-by: OWN") + passwords("OWN", "ORIGIN", "ROUTES", "LOWER", "BY")

	report := f.Send(regtest.Local, text, registry.Extended, registry.DryRun)
	acknowledges(t, report, success, "( ORIGIN AND OWN AND ( ( ROUTES AND LOWER ) AND BY ) )")
}

func TestAHierarchicalNameStartsWithAnASNumber(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, dump("as-set: AS-OLD | mnt-by: AS-MNT"),
		func(c *registry.Config) { c.RequireHierarchicalNames = true })
	create := func(name string) *registry.Report {
		return f.Send(regtest.Local, dump("as-set: "+name+" | mnt-by: AS-MNT")+passwords("AS-MNT"))
	}

	acknowledges(t, create("AS-OLD:AS-X"), failed, "must be hierarchical")
	acknowledges(t, create("AS1:AS-X"), success)
}

func TestARouteSetNeedsSrcMembersWhereAnASSetDoes(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "", func(c *registry.Config) { c.RequireSrcMembers = registry.SrcMembersNew })
	const set = "route-set: RS-X | members: RS-Y | mnt-by: AS-MNT"

	report := f.Send(regtest.Local, dump(set)+passwords("AS-MNT"))
	acknowledges(t, report, failed, `Mandatory attribute "src-members" is missing`)
	acknowledges(t, f.Send(regtest.Local, dump(set+" | src-members: TEST::RS-Y")+passwords("AS-MNT")), success)
}

func TestAnExtendedCreationReachesTheLastAddress(t *testing.T) {
	t.Parallel()
	f := holding(t,
		"inetnum: 255.255.254.0 - 255.255.254.255 | mnt-by: BY",
		"inetnum: 255.255.255.0 - 255.255.255.255 | mnt-by: BY")
	text := dump("route: 255.255.254.0/23 | origin: AS1 | mnt-by: OWN") + passwords("OWN", "ORIGIN", "BY")
	acknowledges(t, f.Send(regtest.Local, text, registry.Extended), success)
}

// Under if-present anyone may register a route in free space, so a route proves nothing about its addresses.
func TestRoutesAreNoPiecesUnderIfPresent(t *testing.T) {
	t.Parallel()
	f := holding(t,
		"inetnum: 10.1.0.0 - 10.1.255.255 | mnt-by: BY",
		"route: 10.1.0.0/24 | origin: AS1 | mnt-by: OWN",
		"route: 10.1.1.0/24 | origin: AS1 | mnt-by: OWN")
	text := dump("route: 10.1.0.0/23 | origin: AS1 | mnt-by: OWN") + passwords("OWN", "ORIGIN")
	acknowledges(t, f.Send(regtest.Local, text, registry.Extended, registry.DryRun), success)

	f.Config.Sources[0].Hierarchy = auth.IfPresent
	f.Restart()
	acknowledges(t, f.Send(regtest.Local, text, registry.Extended), failed, "is not covered by any more specific")
}
