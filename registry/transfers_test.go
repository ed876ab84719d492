package registry_test

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"

	"routebook/auth"
	"routebook/registry"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

func withRegistrar(c *registry.Config) {
	c.RegistryMaintainers = map[value.Source][]value.Name{"TEST": {"REG-MNT"}}
}

func underHierarchy(h auth.Hierarchy) func(*registry.Config) {
	return func(c *registry.Config) { c.Sources[0].Hierarchy = h }
}

func autNumOf(asn, rest string) string {
	return "aut-num: " + asn + " | as-name: N | admin-c: P1-TEST | tech-c: P1-TEST | " + rest
}

const (
	issuedBlock = "12.0.0.0 - 12.0.3.255"
	formerRoute = "route: 12.0.0.0/22 | origin: AS64500 | mnt-by: A-MNT"
	formerSet   = "as-set: AS64500:AS-ALL | mbrs-by-ref: ANY | mnt-by: A-MNT"
	formerRange = "inetnum: 12.0.2.0 - 12.0.2.255 | mnt-by: C-MNT"
)

// beforeTransfer has a /22 and AS64500, which the registry has issued to A-MNT.
var beforeTransfer = []string{
	"inetnum: 12.0.0.0 - 12.255.255.255 | mnt-by: REG-MNT",
	"as-block: AS64496 - AS64511 | mnt-by: REG-MNT",
	inetnumOf(issuedBlock, "mnt-by: A-MNT"),
	autNumOf("AS64500", "mnt-by: A-MNT"),
	formerRoute, formerSet, formerRange,
	"route: 12.0.1.0/24 | origin: AS1 | mnt-by: B-MNT",
	"route: 12.0.4.0/24 | origin: AS1 | mnt-by: A-MNT",
	"as-set: AS645001:AS-OTHER | mnt-by: A-MNT",
	"aut-num: AS2 | member-of: AS64500:AS-ALL | mnt-by: A-MNT",
}

func TestATransferListsWhatLiesBeneathAndTellsTheNewHolder(t *testing.T) {
	t.Parallel()
	f := holdersWorld(t, beforeTransfer)
	lacks(t, sendBy(f, inetnumOf(issuedBlock, "descr: new | mnt-by: A-MNT"), by("A-MNT")).String(), "beneath")

	const list = `and others maintain them
		[route] 12.0.0.0/22AS64500, mnt-by A-MNT
		[inetnum] 12.0.2.0 - 12.0.2.255, mnt-by C-MNT`
	report := sendBy(f, inetnumOf(issuedBlock, "mnt-by: B-MNT"), by("A-MNT"))
	acknowledges(t, report, registry.OutcomeSuccess, list)
	lacks(t, report.String(), "12.0.1.0/24", "12.0.4.0/24", "Not all objects")
	says(t, mailTo(f, "nfy@B-MNT.example"), "OBJECT BELOW MODIFIED", list)

	// Without registry_maintainers, the new holder gains no right.
	acknowledges(t, sendBy(f, deleting(formerRoute), by("B-MNT")), registry.OutcomeFailed)

	acknowledges(t, sendBy(f, "as-block: AS64500 - AS64501 | mnt-by: B-MNT", by("B-MNT", "REG-MNT")),
		registry.OutcomeSuccess, "others maintain them [aut-num] AS64500, mnt-by A-MNT")
}

func TestTheListBeneathIsShortAndLeavesOutWhatTheMessageDeletes(t *testing.T) {
	t.Parallel()
	objects := []string{inetnumOf(issuedBlock, "mnt-by: A-MNT")}
	for i := range 23 {
		objects = append(objects, fmt.Sprintf("route: 12.0.0.%d/32 | origin: AS1 | mnt-by: A-MNT", i))
	}
	f := holdersWorld(t, objects)
	text := dump(inetnumOf(issuedBlock, "mnt-by: B-MNT"), deleting(objects[1])) + passwords("A-MNT")
	acknowledges(t, f.Send(regtest.Local, text), registry.OutcomeSuccess,
		"maintain them [route] 12.0.0.1/32AS1,", "[route] 12.0.0.20/32AS1, mnt-by A-MNT and more")
}

func TestTheListBeneathHasHiddenRoutes(t *testing.T) {
	t.Parallel()
	f := holdersWorld(t, beforeTransfer, func(c *registry.Config) {
		c.Scope.Prefixes = []netip.Prefix{netip.MustParsePrefix("12.0.3.0/24")}
	})
	for _, resource := range []string{inetnumOf(issuedBlock, "mnt-by: B-MNT"), autNumOf("AS64500", "mnt-by: B-MNT")} {
		acknowledges(t, sendBy(f, resource, by("A-MNT")), registry.OutcomeSuccess,
			"[route] 12.0.0.0/22AS64500 (hidden), mnt-by A-MNT")
	}
}

func TestAnAutNumThatIsIssuedAgainCanBeCleanedOut(t *testing.T) {
	t.Parallel()
	f := holdersWorld(t, beforeTransfer, withRegistrar)
	const list = "[as-set] AS64500:AS-ALL, mnt-by A-MNT [route] 12.0.0.0/22AS64500, mnt-by A-MNT"
	acknowledges(t, sendBy(f, deleting(autNumOf("AS64500", "mnt-by: A-MNT")), by("A-MNT")),
		registry.OutcomeSuccess, "stay when it is deleted "+list)
	acknowledges(t, sendBy(f, autNumOf("AS64500", "mnt-by: B-MNT"), by("B-MNT", "REG-MNT")),
		registry.OutcomeSuccess, "others maintain them "+list)
	says(t, mailTo(f, "nfy@B-MNT.example"), list)

	// A member is an obstacle to the set's own maintainer, but not to the holder.
	f.Put(dump(autNumOf("AS2", "member-of: AS64500:AS-ALL | mnt-by: A-MNT")))
	acknowledges(t, sendBy(f, deleting(formerSet), by("A-MNT")), registry.OutcomeFailed, "is referenced from")
	acknowledges(t, sendBy(f, deleting(formerSet), by("A-MNT", "B-MNT"), registry.DryRun), registry.OutcomeSuccess)
	acknowledges(t, sendBy(f, deleting(formerSet), by("B-MNT")), registry.OutcomeSuccess, "still name the set")
	acknowledges(t, sendBy(f, deleting(formerRoute), by("B-MNT")), registry.OutcomeSuccess)
	says(t, mailTo(f, "nfy@A-MNT.example"), "The holder of [aut-num] AS64500 has forced this deletion")

	other := "as-set: AS645001:AS-OTHER | mnt-by: A-MNT"
	acknowledges(t, sendBy(f, deleting(other), by("B-MNT")), registry.OutcomeFailed)
	if verdict, err := f.Check(t.Context()); err != nil || verdict.Faults > 0 {
		t.Errorf("the check gives %+v, %v", verdict, err)
	}
}

func TestWhoMayForceADeletion(t *testing.T) {
	t.Parallel()
	const (
		inside     = "route: 12.0.2.0/25 | origin: AS1 | mnt-by: A-MNT"
		outside    = "route: 12.0.0.0/21 | origin: AS1 | mnt-by: A-MNT"
		registrys  = "route: 12.0.3.0/24 | origin: AS1 | mnt-by: A-MNT, REG-MNT"
		insideIPv6 = "route6: 2001:db8::/48 | origin: AS1 | mnt-by: A-MNT"
	)
	objects := append(slices.Clone(beforeTransfer), inside, outside, registrys, insideIPv6,
		"inet6num: 2001:db8::/32 | mnt-by: REG-MNT, B-MNT")
	for hierarchy, forced := range map[auth.Hierarchy]registry.Outcome{
		auth.Strict:    registry.OutcomeSuccess,
		auth.NoOrigin:  registry.OutcomeSuccess,
		auth.IfPresent: registry.OutcomeFailed,
		auth.IRRd:      registry.OutcomeFailed,
	} {
		f := holdersWorld(t, objects, withRegistrar, underHierarchy(hierarchy))
		f.Put(dump(inetnumOf(issuedBlock, "mnt-by: B-MNT")))
		for _, object := range []string{formerRoute, inside, formerRange, insideIPv6} {
			acknowledges(t, sendBy(f, deleting(object), by("B-MNT"), registry.DryRun), forced)
		}
		for _, object := range []string{outside, registrys} {
			acknowledges(t, sendBy(f, deleting(object), by("B-MNT")), registry.OutcomeFailed)
		}
		acknowledges(t, sendBy(f, deleting(inside), by("B-MNT"), registry.Cosign), registry.OutcomeFailed)
		acknowledges(t, sendBy(f, inside+" | descr: mine", by("B-MNT")), registry.OutcomeFailed)

		// The range of C-MNT comes from a holder, so it is not issued. Suspending that holder does not change this.
		acknowledges(t, sendBy(f, deleting(inside), by("C-MNT")), registry.OutcomeFailed)
		lacks(t, mailTo(f, "upd@B-MNT.example"), "DELETE REQUESTED")
		suspension, err := f.Suspend(t.Context(), "TEST", "B-MNT")
		if err != nil {
			t.Fatal(err)
		}
		acknowledges(t, suspension, registry.OutcomeSuccess)
		acknowledges(t, sendBy(f, deleting(inside), by("C-MNT")), registry.OutcomeFailed)
	}
}

func TestOnlyTheRegistryAddsItselfAndAdmitsMaintainers(t *testing.T) {
	t.Parallel()
	f := holdersWorld(t, beforeTransfer, withRegistrar)
	for _, object := range []string{
		inetnumOf("12.0.3.0 - 12.0.3.255", "mnt-by: A-MNT, REG-MNT"),
		formerRoute + " | mnt-by: reg-mnt",
	} {
		acknowledges(t, sendBy(f, object, by("A-MNT")), registry.OutcomeFailed, "[unmet] registry: mnt-by of")
		acknowledges(t, sendBy(f, object, by("A-MNT", "REG-MNT")), registry.OutcomeSuccess)
		acknowledges(t, sendBy(f, object+" | descr: later", by("A-MNT")), registry.OutcomeSuccess)
	}

	applicant := "mntner: NEW-MNT | admin-c: P1-TEST | upd-to: new@example.net | mnt-by: NEW-MNT | auth: MD5-PW " +
		md5Hash(t, regtest.Password("NEW-MNT")) + " | referral-by: "
	acknowledges(t, sendBy(f, applicant+"A-MNT", by("NEW-MNT", "A-MNT")), registry.OutcomeFailed,
		"referral-by must name REG-MNT")
	acknowledges(t, sendBy(f, applicant+"REG-MNT", by("NEW-MNT", "A-MNT")), registry.OutcomeFailed)
	acknowledges(t, sendBy(f, applicant+"REG-MNT", by("NEW-MNT", "REG-MNT")), registry.OutcomeSuccess)

	// The list of requests knows that the registry is still needed.
	acknowledges(t, sendBy(f, "as-set: AS-NEW | mnt-by: A-MNT, REG-MNT", by("A-MNT"), registry.Cosign),
		registry.OutcomePending)
	requests, err := f.Requests(t.Context(), 1)
	if err != nil || len(requests) != 1 || requests[0].Missing != "REG-MNT" {
		t.Errorf("the requests are %+v, %v", requests, err)
	}
}

func TestDelegationsThatWillNotWorkAreWarnedOf(t *testing.T) {
	t.Parallel()
	const (
		customer = "12.0.3.0 - 12.0.3.255"
		shadowed = "C-MNT cannot register a route for 12.0.3.0/24, since [route] 12.0.0.0/22AS64500 takes precedence"
		unlisted = "Nobody can consent through this object"
	)
	f := holdersWorld(t, beforeTransfer)
	check := func(object, warning string) {
		t.Helper()
		report := sendBy(f, object, by("A-MNT", "C-MNT"), registry.DryRun)
		acknowledges(t, report, registry.OutcomeSuccess, warning)
		if warning == "" {
			lacks(t, report.String(), "Warning:")
		}
	}
	check(inetnumOf(customer, "mnt-routes: C-MNT | mnt-by: A-MNT"), shadowed)
	check(inetnumOf(customer, "mnt-by: C-MNT"), shadowed)
	check(inetnumOf(customer, "mnt-lower: C-MNT | mnt-by: A-MNT"), "C-MNT cannot register a route for 12.0.3.0/25")
	check(inetnumOf(issuedBlock, "mnt-routes: C-MNT {12.0.3.0/24^+} | mnt-by: A-MNT"), shadowed)
	check(inetnumOf(customer, "mnt-by: A-MNT"), "")

	delegating := formerRoute + " | mnt-routes: C-MNT {12.0.3.0/24^+}"
	check(delegating, unlisted+" to a route that its mnt-routes lists leave out, such as 12.0.0.0/22")
	check(delegating+" | mnt-routes: A-MNT {12.0.0.0/22^22-23, 12.0.0.0/23^+}", "such as 12.0.2.0/24")
	check(delegating+" | mnt-routes: A-MNT {12.0.0.0/22^+}", "")
	check(autNumOf("AS64500", "mnt-routes: C-MNT {12.0.3.0/24} | mnt-by: A-MNT"), unlisted)
	check(formerRoute+" | mnt-lower: C-MNT", `"mnt-lower:" has no effect`)

	// The advice works.
	f.Put(dump(delegating + " | mnt-routes: A-MNT"))
	check(inetnumOf(customer, "mnt-routes: C-MNT | mnt-by: A-MNT"), "")

	f = holdersWorld(t, beforeTransfer, underHierarchy(auth.IfPresent))
	check(delegating, `"mnt-routes" has no effect in TEST`)
	check(inetnumOf(customer, "mnt-routes: C-MNT | mnt-by: A-MNT"), "")
	f = holdersWorld(t, beforeTransfer, underHierarchy(auth.NoOrigin))
	check(autNumOf("AS64500", "mnt-routes: C-MNT | mnt-by: A-MNT"), `"mnt-routes" has no effect in TEST`)
}
