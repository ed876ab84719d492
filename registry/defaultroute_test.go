package registry_test

import (
	"testing"

	"routebook/auth"
	"routebook/registry"
	"routebook/testdata/regtest"
)

func withHierarchy(hierarchy auth.Hierarchy) func(*registry.Config) {
	return func(c *registry.Config) { c.Sources[0].Hierarchy = hierarchy }
}

func TestADefaultRouteNeedsTheOverride(t *testing.T) {
	t.Parallel()
	// AS-MNT holds all addresses, both as a whole and in halves, so no other rule stands in its way.
	everything := dump(
		"inetnum: 0.0.0.0 - 255.255.255.255 | mnt-by: AS-MNT", "inet6num: ::/0 | mnt-by: AS-MNT",
		"inet6num: ::/1 | mnt-by: AS-MNT", "inet6num: 8000::/1 | mnt-by: AS-MNT",
	)
	for _, hierarchy := range []auth.Hierarchy{auth.Strict, auth.NoOrigin, auth.IfPresent, auth.IRRd} {
		f := twoParties(t, nil, nil, everything, withHierarchy(hierarchy))
		for _, key := range []string{
			"route: 0.0.0.0/0", "route: 0.0.0.0/32", "route6: ::/0", "route6: 0:0::0/0", "route6: ::/128",
		} {
			route := dump(key+" | origin: AS1 | mnt-by: AS-MNT") + passwords("AS-MNT")
			for _, keywords := range [][]registry.Keyword{nil, {registry.Extended}, {registry.Cosign}} {
				report := f.Send(regtest.Local, route, keywords...)
				acknowledges(t, report, registry.OutcomeFailed, "only the override can create or change its route")
			}
		}
		neighbours := sharedRoute("0.0.0.1/32") + sharedRoute("0.0.0.0/8") + passwords("AS-MNT")
		acknowledges(t, f.Send(regtest.Local, neighbours), registry.OutcomeSuccess)
		f.Put(sharedRoute("0.0.0.0/0"))
	}
}

func TestAStoredDefaultRouteGivesNoRights(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, sharedRoute("0.0.0.0/0"))
	send := func(text string, maintainers ...string) *registry.Report {
		return f.Send(regtest.Local, text+passwords(maintainers...))
	}

	acknowledges(t, send(sharedRoute("10.1.0.0/24"), "AS-MNT"), registry.OutcomeFailed, "not authenticated by: NET-MNT")
	acknowledges(t, send(sharedRoute("192.0.2.0/24"), "AS-MNT"), registry.OutcomeFailed, "No route or inetnum covers")
	acknowledges(t, send(sharedRoute("10.1.0.0/24"), "AS-MNT", "NET-MNT"), registry.OutcomeSuccess)

	// A change could add member-of, and so put the route into further filters.
	changed := sharedRoute("0.0.0.0/0", "remarks: changed")
	acknowledges(t, send(changed, "AS-MNT"), registry.OutcomeFailed, "0.0.0.0/0 is a whole address family")
	deletion := sharedRoute("0.0.0.0/0", "delete: unwanted")
	acknowledges(t, send(deletion, "AS-MNT"), registry.OutcomeSuccess, "Delete SUCCEEDED")
}
