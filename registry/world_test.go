package registry_test

import (
	"strings"
	"testing"

	"routebook/registry"
	"routebook/testdata/regtest"
)

// twoParties has an AS of AS-MNT and the addresses 10.1.0.0/16 of NET-MNT. Each extra is added to its maintainer.
func twoParties(
	t *testing.T, asExtra, netExtra []string, more string, options ...func(*registry.Config),
) *regtest.Fixture {
	t.Helper()
	f := regtest.New(t, options...)
	mntners := regtest.Mntner("AS-MNT", asExtra...) + regtest.Mntner("NET-MNT", netExtra...)
	resources := dump(
		"aut-num: AS1 | notify: origin@as-mnt.example | mnt-by: AS-MNT",
		"inetnum: 10.1.0.0 - 10.1.255.255 | mnt-by: NET-MNT",
	)
	f.Import("TEST", mntners+more+"\n"+resources)
	return f
}

// sharedRoute returns a route that both maintainers of twoParties must approve.
func sharedRoute(prefix string, extra ...string) string {
	return dump("route: " + prefix + " | origin: AS1 | " + strings.Join(append(extra, ""), " | ") + "mnt-by: AS-MNT")
}

func byMail(replyTo string) registry.Sender {
	return registry.Sender{
		Channel: registry.ByMail,
		Mail:    registry.Mail{From: "Ann <ann@example.net>", Subject: "update", ReplyTo: replyTo},
	}
}

// says fails unless the text holds the wanted ones, wherever its lines were wrapped.
func says(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), strings.Join(strings.Fields(want), " ")) {
			t.Errorf("missing %q in:\n%.4000s", want, text)
		}
	}
}

// acknowledges fails unless the report has the outcome, and its text holds the wanted ones.
func acknowledges(t *testing.T, r *registry.Report, outcome registry.Outcome, wanted ...string) {
	t.Helper()
	if r.Outcome != outcome {
		t.Fatalf("the outcome is %s, want %s:\n%.4000s", r.Outcome, outcome, r)
	}
	says(t, r.String(), wanted...)
}
