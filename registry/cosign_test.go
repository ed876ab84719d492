package registry_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/testdata/pgptest"
	"routebook/testdata/regtest"
)

// waitingFor lists whose approval each pending request still needs.
func waitingFor(t *testing.T, f *regtest.Fixture) string {
	t.Helper()
	requests, err := f.Requests(t.Context(), 1000)
	if err != nil {
		t.Fatal(err)
	}
	var missing []string
	for _, r := range requests {
		missing = append(missing, r.Missing)
	}
	return strings.Join(missing, ", ")
}

func TestAnApprovalLapsesWithItsSubkey(t *testing.T) {
	t.Parallel()
	as := pgptest.New(now.Add(-time.Hour), pgptest.Options{SubkeyLifetime: 25 * time.Hour})
	f := withKeys(t, as, pgptest.New(lastYear))
	first, second := sharedRoute("10.1.0.0/24"), sharedRoute("10.1.1.0/24")
	report := f.Send(regtest.Local, as.Clearsign(first+second, now), registry.Cosign)
	acknowledges(t, report, pending, "Number of objects waiting for approval: 2")
	if got := waitingFor(t, f); got != "NET-MNT, NET-MNT" {
		t.Errorf("waiting for %q", got)
	}
	respaced := strings.ReplaceAll(first, ": ", ":\t")
	report = f.Send(regtest.Local, respaced+passwords("NET-MNT"), registry.Cosign)
	acknowledges(t, report, success, "Create SUCCEEDED")

	f.Clock.Advance(48 * time.Hour)
	if got := waitingFor(t, f); got != "AS-MNT AND NET-MNT" {
		t.Errorf("waiting for %q", got)
	}
	report = f.Send(regtest.Local, second+passwords("NET-MNT"), registry.Cosign)
	acknowledges(t, report, pending, "Waiting for approval by AS-MNT")
}

func TestPendingRequestsAreCappedAndExpire(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	routes := ""
	for i := range 101 {
		routes += sharedRoute(fmt.Sprintf("10.1.%d.0/24", i))
	}
	report := f.Send(regtest.Local, routes+passwords("AS-MNT"), registry.Cosign)
	if report.Count(registry.Pending) != 100 || len(f.Letters()) != 1 {
		t.Fatalf("%d pending and %d letters", report.Count(registry.Pending), len(f.Letters()))
	}
	says(t, fmt.Sprint(report.Results[100].Problems), "AS-MNT has too many pending requests")
	says(t, fmt.Sprint(f.Letters()[0]),
		"upd@net-mnt.example", "your approval is requested", "route: 10.1.99.0/24", "Waiting for approval by NET-MNT")

	// Asking again sends no letter, and a dry run leaves no request.
	report = f.Send(regtest.Local, sharedRoute("10.1.0.0/24")+passwords("AS-MNT"), registry.Cosign)
	acknowledges(t, report, pending)
	f.Clock.Advance(7 * 24 * time.Hour)
	report = f.Send(regtest.Local, sharedRoute("10.1.200.0/24")+passwords("AS-MNT"), registry.Cosign, registry.DryRun)
	acknowledges(t, report, pending)
	if got := waitingFor(t, f); got != "" || len(f.Letters()) != 1 {
		t.Errorf("waiting for %q, with %d letters", got, len(f.Letters()))
	}

	// An expired request cannot be approved, and no longer counts against the cap.
	report = f.Send(regtest.Local, sharedRoute("10.1.0.0/24")+passwords("NET-MNT"), registry.Cosign)
	acknowledges(t, report, failed, "No pending request")
	report = f.Send(regtest.Local, sharedRoute("10.1.100.0/24")+passwords("AS-MNT"), registry.Cosign)
	acknowledges(t, report, pending)
}

func TestAtomicDoesNotMixPendingWithApplied(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	text := sharedRoute("10.1.0.0/24") + dump("as-set: AS1:AS-X | mnt-by: AS-MNT") + passwords("AS-MNT")
	acknowledges(t, f.Send(regtest.Local, text, registry.Cosign, registry.Atomic), failed, "still wait for approval")
	if len(f.Journal("TEST"))+len(f.Letters()) > 0 || waitingFor(t, f) != "" {
		t.Error("something was kept")
	}
}
