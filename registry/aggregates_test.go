package registry_test

import (
	"strings"
	"testing"

	"routebook/registry"
	"routebook/testdata/regtest"
)

// holdersBase has a contact, the maintainers of these tests, and an AS1 that all may use.
func holdersBase(t *testing.T) string {
	t.Helper()
	text := dump("person: P | nic-hdl: P1-TEST", "aut-num: AS1 | mnt-by: A-MNT, B-MNT, C-MNT, ISP-MNT")
	for _, name := range []string{"A-MNT", "B-MNT", "C-MNT", "ISP-MNT", "REG-MNT"} {
		text += dump("mntner: " + name + " | auth: MD5-PW " + md5Hash(t, regtest.Password(name)) +
			" | mnt-nfy: nfy@" + name + ".example | upd-to: upd@" + name + ".example | mnt-by: " + name)
	}
	return text
}

func holdersWorld(t *testing.T, objects []string, options ...func(*registry.Config)) *regtest.Fixture {
	t.Helper()
	f := regtest.New(t, options...)
	f.Import("TEST", holdersBase(t)+dump(objects...))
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

const aggregateRoute = "route: 12.0.0.0/23 | origin: AS1 | mnt-by: ISP-MNT"

// twoAssignments is the world of the proposal's first example.
var twoAssignments = []string{
	"inetnum: 12.0.0.0 - 12.255.255.255 | mnt-by: REG-MNT",
	"inetnum: 12.0.0.0 - 12.0.0.255 | notify: piece@a.example | mnt-by: A-MNT",
	"inetnum: 12.0.1.0 - 12.0.1.255 | mnt-routes: B-MNT | mnt-by: C-MNT",
}

func withAggregate(t *testing.T) *regtest.Fixture {
	t.Helper()
	f := holdersWorld(t, twoAssignments)
	created := sendBy(f, aggregateRoute, by("ISP-MNT", "A-MNT", "B-MNT"), registry.Extended)
	acknowledges(t, created, registry.OutcomeSuccess)
	return f
}

func inetnumOf(span, rest string) string {
	return "inetnum: " + span + " | netname: N | country: NL | admin-c: P1-TEST | tech-c: P1-TEST | " + rest
}

func deleting(object string) string { return object + " | delete: gone" }

// mailTo returns all that has been written to the address.
func mailTo(f *regtest.Fixture, address string) (bodies string) {
	for _, letter := range f.Letters() {
		if letter.To == address {
			bodies += letter.Body
		}
	}
	return bodies
}

// lacks fails if the text holds one of the unwanted ones.
func lacks(t *testing.T, text string, unwanted ...string) {
	t.Helper()
	for _, words := range unwanted {
		if strings.Contains(strings.Join(strings.Fields(text), " "), words) {
			t.Errorf("unwanted %q in:\n%.4000s", words, text)
		}
	}
}

func TestThePiecesHearOfAnAggregate(t *testing.T) {
	t.Parallel()
	f := withAggregate(t)
	acknowledges(t, sendBy(f, aggregateRoute+" | descr: new", by("ISP-MNT")), registry.OutcomeSuccess)
	acknowledges(t, sendBy(f, deleting(aggregateRoute+" | descr: new"), by("ISP-MNT")), registry.OutcomeSuccess)
	for _, address := range []string{"piece@a.example", "nfy@A-MNT.example", "nfy@C-MNT.example"} {
		says(t, mailTo(f, address), "CREATED: route: 12.0.0.0/23", "MODIFIED:", "DELETED: route: 12.0.0.0/23")
	}
	lacks(t, mailTo(f, "nfy@REG-MNT.example"), "12.0.0.0/23")
}

func TestAnAggregateDoesNotLockOutTheHoldersOfItsPieces(t *testing.T) {
	t.Parallel()
	f := withAggregate(t)
	for _, c := range []struct {
		prefix, mntner string
		want           registry.Outcome
	}{
		{"12.0.0.0/24", "A-MNT", registry.OutcomeSuccess},
		{"12.0.0.128/25", "A-MNT", registry.OutcomeSuccess},
		{"12.0.0.0/24", "ISP-MNT", registry.OutcomeSuccess},
		{"12.0.1.0/24", "B-MNT", registry.OutcomeSuccess},
		{"12.0.1.0/24", "A-MNT", registry.OutcomeFailed},
		{"12.0.1.0/24", "C-MNT", registry.OutcomeFailed},
	} {
		route := "route: " + c.prefix + " | origin: AS1 | mnt-by: " + c.mntner
		acknowledges(t, sendBy(f, route, by(c.mntner), registry.DryRun), c.want, "without the aggregate:")
	}

	f.Put(dump("aut-num: AS2 | as-name: N | admin-c: P1-TEST | tech-c: P1-TEST | mnt-by: A-MNT"))
	whole := "route: 12.0.0.0/23 | origin: AS2 | mnt-by: A-MNT"
	acknowledges(t, sendBy(f, whole, by("A-MNT", "REG-MNT")), registry.OutcomeFailed, "not authenticated by: ISP-MNT")

	// The aggregate does not stand in the way of an extended creation inside a piece either.
	f.Put(dump(inetnumOf("12.0.0.0 - 12.0.0.63", "mnt-by: B-MNT")))
	f.Put(dump(inetnumOf("12.0.0.64 - 12.0.0.127", "mnt-by: B-MNT")))
	inner := "route: 12.0.0.0/25 | origin: AS1 | mnt-by: B-MNT"
	acknowledges(t, sendBy(f, inner, by("B-MNT"), registry.Extended), registry.OutcomeSuccess)
}

func TestWhoeverCanNowConsentForAPieceMayDeleteTheAggregate(t *testing.T) {
	t.Parallel()
	f := withAggregate(t)
	f.Restart()
	tryAs := func(mntner string, want registry.Outcome, keywords ...registry.Keyword) {
		t.Helper()
		acknowledges(t, sendBy(f, deleting(aggregateRoute), by(mntner), append(keywords, registry.DryRun)...), want)
	}
	tryAs("A-MNT", registry.OutcomeSuccess)
	tryAs("B-MNT", registry.OutcomeSuccess)
	tryAs("C-MNT", registry.OutcomeFailed)
	tryAs("REG-MNT", registry.OutcomeFailed)
	tryAs("A-MNT", registry.OutcomeFailed, registry.Cosign)

	// A piece that is deleted and created again is a later object.
	first := inetnumOf("12.0.0.0 - 12.0.0.255", "mnt-by: A-MNT")
	f.Put(dump(first))
	acknowledges(t, sendBy(f, deleting(first), by("A-MNT")), registry.OutcomeSuccess,
		"is a piece of the aggregate [route] 12.0.0.0/23AS1")
	f.Put(dump(first))
	tryAs("A-MNT", registry.OutcomeFailed)

	f.Put(dump(inetnumOf("12.0.1.0 - 12.0.1.255", "mnt-by: C-MNT")))
	tryAs("B-MNT", registry.OutcomeFailed)
	acknowledges(t, sendBy(f, deleting(aggregateRoute), by("C-MNT")), registry.OutcomeSuccess)
	says(t, mailTo(f, "nfy@ISP-MNT.example"), "OBJECT BELOW DELETED",
		"The piece [inetnum] 12.0.1.0 - 12.0.1.255 has withdrawn its consent")

	// An ordinary route with the same key has no pieces.
	acknowledges(t, sendBy(f, aggregateRoute, by("ISP-MNT", "REG-MNT")), registry.OutcomeSuccess)
	tryAs("C-MNT", registry.OutcomeFailed)
}

func TestAnImportKeepsThePiecesThatItBringsAgain(t *testing.T) {
	t.Parallel()
	f := withAggregate(t)
	own := "route: 12.0.0.0/24 | origin: AS1 | mnt-by: A-MNT"
	all := holdersBase(t) + dump(twoAssignments...) + dump(aggregateRoute)
	f.Import("TEST", all)
	acknowledges(t, sendBy(f, own, by("A-MNT"), registry.DryRun), registry.OutcomeSuccess)

	f.Import("TEST", holdersBase(t)+dump(twoAssignments...))
	f.Import("TEST", all)
	acknowledges(t, sendBy(f, deleting(aggregateRoute), by("A-MNT")), registry.OutcomeFailed)
}

func TestARequestForAnAggregateSaysWhatApprovingGivesAway(t *testing.T) {
	t.Parallel()
	f := holdersWorld(t, twoAssignments)
	const warning = "gives away Filters will accept 12.0.0.0/23 from AS1."
	acknowledges(t, sendBy(f, aggregateRoute, by("ISP-MNT", "B-MNT"), registry.Extended, registry.Cosign),
		registry.OutcomePending, warning)
	says(t, mailTo(f, "upd@A-MNT.example"), warning)

	acknowledges(t, sendBy(f, aggregateRoute, by("A-MNT"), registry.Extended, registry.Cosign), registry.OutcomeSuccess)
	acknowledges(t, sendBy(f, deleting(aggregateRoute), by("B-MNT")), registry.OutcomeSuccess)
}

func TestAnOrdinaryRouteIsToldToComeWithoutTheKeyword(t *testing.T) {
	t.Parallel()
	f := holdersWorld(t, twoAssignments)
	text := dump(aggregateRoute, "route: 12.0.0.0/25 | origin: AS1 | mnt-by: A-MNT")
	report := f.Send(regtest.Local, text+passwords("ISP-MNT", "A-MNT", "B-MNT"), registry.Extended)
	acknowledges(t, report, registry.OutcomeFailed, "Create SUCCEEDED: [route] 12.0.0.0/23AS1",
		"Error: Send this route in a message without the keyword EXTENDED-ROUTE-CREATION")

	// Nothing covers this one, so the advice would not help.
	outside := "route: 13.0.0.0/24 | origin: AS1 | mnt-by: A-MNT"
	lacks(t, sendBy(f, outside, by("A-MNT"), registry.Extended).String(), "without the keyword")
}
