package registry_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/testdata/regtest"
)

// mailbox gives the letters queued since it was last asked.
type mailbox struct {
	f    *regtest.Fixture
	seen int
}

// want returns the new letters, after checking that they went to these recipients, in order, and hold no secret.
func (m *mailbox) want(t *testing.T, recipients string) []regtest.Letter {
	t.Helper()
	letters := m.f.Letters()[m.seen:]
	m.seen += len(letters)
	var got []string
	for _, l := range letters {
		got = append(got, l.To)
		if strings.Contains(l.Body+l.Subject, "$2a$") || strings.Contains(l.Body+l.Subject, "-pw") {
			t.Errorf("a secret in:\n%v", l)
		}
	}
	if strings.Join(got, " ") != recipients {
		t.Fatalf("letters went to %v, want %q", got, recipients)
	}
	return letters
}

func TestWhoIsTold(t *testing.T) {
	t.Parallel()
	f := twoParties(t, []string{"mnt-nfy: nfy@as-mnt.example"}, []string{"mnt-nfy: nfy@net-mnt.example"}, "")
	box := &mailbox{f: f}
	both := passwords("AS-MNT", "NET-MNT")
	first := sharedRoute("10.1.0.0/24", "notify: old@example.net", "notify: NFY@as-mnt.example")

	f.Send(regtest.Local, first+sharedRoute("10.1.1.0/24")+both)
	letters := box.want(t, "nfy@as-mnt.example old@example.net origin@as-mnt.example")
	says(t, letters[0].Subject+letters[0].Body, "Notification of TEST Database changes", "- From-Host: 127.0.0.1",
		"OBJECT BELOW CREATED: route: 10.1.0.0/24", "OBJECT BELOW CREATED: route: 10.1.1.0/24", "Changed by password.")
	if strings.Contains(letters[1].Body, "10.1.1.0") || strings.Count(letters[0].Body, "CREATED") != 2 {
		t.Errorf("each hears once, and only of its own objects:\n%v", letters)
	}

	// Nobody hears of an unchanged object, a syntax error, a dry run or an undone ATOMIC message.
	f.Send(regtest.Local, first+both)
	f.Send(regtest.Local, sharedRoute("10.1.0.0/24", "colour: blue"))
	f.Send(regtest.Local, sharedRoute("10.1.2.0/24")+both, registry.DryRun)
	f.Send(regtest.Local, sharedRoute("10.1.2.0/24"), registry.DryRun)
	f.Send(regtest.Local, sharedRoute("10.1.2.0/24")+sharedRoute("10.1.3.1/24")+both, registry.Atomic)
	box.want(t, "")

	changed := sharedRoute("10.1.0.0/24", "notify: new@example.net")
	f.Send(regtest.Local, changed+both)
	letters = box.want(t, "nfy@as-mnt.example old@example.net")
	says(t, letters[1].Body,
		"OBJECT BELOW MODIFIED: @@", "-notify: old@example.net", "+notify: new@example.net", "THIS IS THE NEW VERSION")

	f.Send(byMail("ann@example.net"), strings.TrimSpace(changed)+"\ndelete: moved away\n"+both)
	letters = box.want(t, "nfy@as-mnt.example new@example.net ann@example.net")
	says(t, letters[0].Body, "- From: Ann <ann@example.net>", "OBJECT BELOW DELETED:", "***Info: moved away")
	says(t, letters[2].Subject+letters[2].Body,
		"SUCCESS: update> From: Ann <ann@example.net> > Subject: update > Date: Mon Jan 05 09:30:00 Z 2026",
		"Handled email update")

	// The parent's holder hears of a refusal, and addresses that the refused text names do not.
	f.Send(regtest.Local, sharedRoute("10.1.5.0/24", "notify: victim@example.net")+passwords("AS-MNT"))
	letters = box.want(t, "upd@net-mnt.example upd@as-mnt.example")
	says(t, letters[0].Subject+letters[0].Body, "auth error notification", "CREATE REQUESTED FOR:", "[unmet] NET-MNT")
	f.Send(regtest.Local, strings.Replace(regtest.Mntner("AS-MNT"), "upd@", "victim@", 1))
	letters = box.want(t, "upd@as-mnt.example")
	says(t, letters[0].Body, "MODIFY REQUESTED FOR:", "OBJECT MODIFICATION REQUESTED:", "DummyValue")
	f.Send(regtest.Local, regtest.Mntner("STRANGER-MNT"))
	box.want(t, "")
}

func TestNotificationsAreBounded(t *testing.T) {
	t.Parallel()
	var others, names string
	for i := range 150 {
		others += regtest.Mntner(fmt.Sprintf("M%d-MNT", i))
		names += fmt.Sprintf("mnt-by: M%d-MNT | ", i)
	}
	f := twoParties(t, nil, nil, others)
	longRemark := "remarks: " + strings.Repeat("long\n ", 50_000) + "end"
	report := f.Send(regtest.Local, sharedRoute("10.1.0.0/24", names+longRemark))
	acknowledges(t, report, failed, "Not everyone was notified")

	letters := f.Letters()
	body := letters[0].Body
	if len(letters) != 100 || len(body) > 100_000 || !strings.Contains(body, "more bytes are not shown") {
		t.Errorf("%d letters, the first of %d bytes", len(letters), len(body))
	}
}

func TestWrongPasswordsByMailDeferThatMaintainerAlone(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "", func(c *registry.Config) { c.Guesses.Burst = 2 })
	set := func(mntner string) string { return dump("as-set: AS-OF-" + mntner + " | mnt-by: " + mntner) }
	for range 2 {
		acknowledges(t, f.Send(byMail(""), set("AS-MNT")+"password: guess\n"), failed)
	}

	rightPassword := registry.Submission{
		Texts: []registry.Text{{Body: []byte(set("AS-MNT") + passwords("AS-MNT"))}},
		From:  byMail("ann@example.net"),
	}
	before := len(f.Letters())
	_, err := f.Submit(t.Context(), rightPassword)
	limited, ok := errors.AsType[*registry.LimitedError](err)
	if !ok || limited.Wait != time.Minute || len(f.Letters()) != before {
		t.Fatalf("got %v, want a minute's wait and no reply", err)
	}
	acknowledges(t, f.Send(byMail(""), set("NET-MNT")+passwords("NET-MNT")), success)
	report := f.Send(byMail(""), set("NET-MNT")+"override: "+regtest.Override+"\n")
	acknowledges(t, report, failed, "Override not allowed in email update")

	f.Clock.Advance(time.Minute)
	acknowledges(t, f.Send(byMail(""), set("AS-MNT")+passwords("AS-MNT")), success)
}

func TestSubjectKeywords(t *testing.T) {
	t.Parallel()
	// Each answer is the keywords that count, a bar, and the keywords that are ignored.
	for subject, want := range map[string]string{
		"":                         "|",
		"new":                      "NEW|",
		" Atomic, cosign  howto ":  "ATOMIC COSIGN HELP|",
		"new route for a customer": "|NEW",
		"Re: [ticket 7] Extended-Route-Creation, please": "EXTENDED-ROUTE-CREATION|",
		"NEW - dry\u2011run":                             "DRY-RUN NEW|",
		"Fwd: ATOMIC DRY-RUN":                            "DRY-RUN|ATOMIC",
		"just a dryrun":                                  "DRY-RUN|",
		"DRY_RUN":                                        "DRY-RUN|",
		"not-a-dry-run":                                  "|",
	} {
		if found, ignored := registry.SubjectKeywords(subject); found.String()+"|"+ignored.String() != want {
			t.Errorf("%q gives %q and ignores %q, want %q", subject, found, ignored, want)
		}
	}
}
