package registry_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"routebook/registry"
	"routebook/schema/value"
	"routebook/testdata/regtest"
)

// wantRoutesOfAS1 checks the prefixes that the set index holds for AS1. They are the answer to !gAS1.
func wantRoutesOfAS1(t *testing.T, f *regtest.Fixture, want string) {
	t.Helper()
	if got := fmt.Sprint(f.Sets().Routes(1, value.AnyFamily, f.SourceNames())); got != want {
		t.Errorf("the index has %s for AS1, want %s", got, want)
	}
}

func TestAnUndoneMessageChangesNoFilter(t *testing.T) {
	t.Parallel()
	stored := sharedRoute("10.1.0.0/24")
	deletion := strings.TrimSpace(stored) + "\ndelete: gone\n\n"
	changes := sharedRoute("10.1.1.0/24") + deletion + passwords("AS-MNT", "NET-MNT")
	uncovered := sharedRoute("10.9.0.0/24")

	t.Run("a dry run", func(t *testing.T) {
		f := twoParties(t, nil, nil, stored)
		acknowledges(t, f.Send(regtest.Local, changes, registry.DryRun), success)
		wantRoutesOfAS1(t, f, "[10.1.0.0/24]")

		acknowledges(t, f.Send(regtest.Local, changes), success)
		wantRoutesOfAS1(t, f, "[10.1.1.0/24]")
	})
	t.Run("an ATOMIC message that fails", func(t *testing.T) {
		f := twoParties(t, nil, nil, stored)
		report := f.Send(regtest.Local, uncovered+changes, registry.Atomic)
		acknowledges(t, report, failed, "Not applied, because the message is ATOMIC")
		wantRoutesOfAS1(t, f, "[10.1.0.0/24]")
	})
}

func TestAQueuedMailIsAppliedOnlyOnce(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	route := sharedRoute("10.1.0.0/24")
	credentials := passwords("AS-MNT", "NET-MNT")
	body := []byte(route + credentials)

	id, err := f.ReceiveMail(t.Context(), registry.Incoming{Author: "ann@example.net", Raw: body}, 1)
	if err != nil {
		t.Fatal(err)
	}
	sender := byMail("ann@example.net")
	sender.Mail.ID = id
	acknowledges(t, f.Send(sender, string(body)), success)

	// Once the route has been deleted, the same mail would bring it back.
	acknowledges(t, f.Send(regtest.Local, strings.TrimSpace(route)+"\ndelete: gone\n"+credentials), success)
	letters := len(f.Letters())

	_, err = f.Submit(t.Context(), registry.Submission{Texts: []registry.Text{{Body: body}}, From: sender})
	if !errors.Is(err, registry.ErrAlreadyProcessed) {
		t.Errorf("the second attempt returned %v, want ErrAlreadyProcessed", err)
	}
	wantRoutesOfAS1(t, f, "[]")
	if journal := f.Journal("TEST"); len(journal) != 2 {
		t.Errorf("the journal is %v, want one creation and one deletion", journal)
	}
	if got := len(f.Letters()); got != letters {
		t.Errorf("the second attempt queued %d letters", got-letters)
	}
}
