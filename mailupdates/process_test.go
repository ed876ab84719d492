package mailupdates

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/testdata/regtest"
)

// processWith runs a processor that calls before ahead of each submission.
// If before returns an error, the submission fails with it.
func (o *office) processWith(before func(ctx context.Context, body string) error) (stop func()) {
	submit := func(ctx context.Context, sub registry.Submission) (*registry.Report, error) {
		if err := before(ctx, string(sub.Texts[0].Body)); err != nil {
			return nil, err
		}
		return o.Submit(ctx, sub)
	}
	p := &processor{reg: o.Registry, cfg: o.cfg.withDefaults(), submit: submit}
	return o.background(p.run)
}

func TestLoopsAreNotFed(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	d := o.open()
	update := "\n" + set("AS-X") + password
	for _, sender := range []string{"", robot, "MAILER-DAEMON@a.example"} {
		d.begin(sender)
		d.finish(letterFrom(author, update), 250)
	}
	for _, field := range []string{
		"Auto-Submitted: auto-replied", "Auto-Submitted: Auto-Generated (cron)", "X-Autoreply: yes",
		"Precedence: Bulk", "Precedence: list", "List-Id: <l.example>",
		"X-Failed-Recipients: b@b.example", "Return-Path: <>", "Content-Type: multipart/report",
		"X-Loop: " + robot,
	} {
		d.send(letterFrom(author, field+"\n"+update), 250)
	}
	for _, from := range []string{
		"Robot <AUTO-DBM+x@registry.example>", "Mailer-Daemon", "root@localhost",
		"", "not an address", "group:;", "ü@a.example",
	} {
		d.send(letterFrom(from, update), 250)
	}
	bounce := multipart("mixed", text(update), part("message/delivery-status", "Action: failed\n"))
	d.send(letterFrom(author, bounce), 250)
	o.pipe("From MAILER-DAEMON Mon Jan  5 09:30:00 2026\n" + letterFrom(author, update))
	o.pipe("")
	o.waitForDepths(registry.MailDepths{})

	d.send(letterFrom(author, "Auto-Submitted: no\n"+update), 250)
	expect(t, o.collect(1)[0].body, created)
}

func TestReplyAddress(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	d := o.open()
	for header, want := range map[string]string{
		"From: a@a.example\nReply-To: B <b@b.example>, c@c.example": "b@b.example",
		"From: a@a.example\nReply-To: " + robot:                     "a@a.example",
		"From: a@a.example\nReply-To: nonsense":                     "a@a.example",
		"From: Example, Ann <a@a.example>":                          "a@a.example",
		"From: =?koi8-r?q?=F1?= <a@bücher.example>":                 "a@xn--bcher-kva.example",
		"From: J\xfcrgen <\"a b\"@a.example>":                       `"a b"@a.example`,
		"no header at all":                                          author,
	} {
		d.send(header+"\n\nhello\n", 250)
		if got := o.collect(1)[0].Get("To"); got != want {
			t.Errorf("%q is answered to %q, want %q", header, got, want)
		}
	}
}

func TestBacklogKeepsItsOrder(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	const n = 40
	for i := range n {
		o.pipe(plain(set("AS-X", fmt.Sprint("descr: ", i)) + password))
	}
	stop := o.process()
	eventually(t, "a start", func() bool { return len(o.queued(registry.Inbox)) < n })
	stop()
	o.Restart()
	o.open()
	for i, m := range o.collect(n) {
		expect(t, m.body, fmt.Sprintf("reference of this message is %d.", i+2), "SUCCEEDED")
	}
	expect(t, o.Send(regtest.Local, set("AS-X")+password, registry.DryRun).Results[0].Diff, fmt.Sprint(" ", n-1, "\n"))
}

func TestSlowMailHoldsUpOnlyItsAuthor(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.pipe(plain(set("AS-SLOW") + password))
	o.pipe(plain(set("AS-LATER") + password))
	o.pipe(letterFrom("bob@b.example", "\n"+set("AS-OTHER")+password))
	release := make(chan struct{})
	o.deliver(o.maildir())
	o.processWith(func(ctx context.Context, body string) error {
		if strings.Contains(body, "AS-SLOW") {
			sleep(ctx, time.Hour, release)
		}
		return nil
	})
	expect(t, o.collect(1)[0].body, "AS-OTHER")
	close(release)
	rest := o.collect(2)
	expect(t, rest[0].body, "AS-SLOW")
	expect(t, rest[1].body, "AS-LATER")
}

func TestFailingMailIsSetAside(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	for _, name := range []string{"AS-PANIC", "AS-ERROR"} {
		o.pipe(plain(set(name) + password))
	}
	o.pipe(letterFrom("bob@b.example", "\n"+set("AS-X")+password))
	o.deliver(o.maildir())
	stop := o.processWith(func(_ context.Context, body string) error {
		if strings.Contains(body, "AS-PANIC") {
			panic("a fault")
		} else if strings.Contains(body, "AS-ERROR") {
			return errors.New("a fault near " + password)
		}
		return nil
	})
	expect(t, o.collect(1)[0].body, created)
	eventually(t, "both to be set aside", func() bool {
		o.Clock.Advance(time.Second)
		return must(o.MailQueues(t.Context()))(t).Failed == 2
	})
	for _, m := range o.collect(2) {
		expect(t, m.raw, "Subject: FAILED: update", "Internal software error")
	}
	stop()
	for _, m := range o.queued(registry.Inbox) {
		expect(t, m.Reason, "a fault", "!a-mnt-pw")
		must(0, o.RetryMail(t.Context(), registry.Inbox, m.ID))(t)
	}
	o.process()
	for _, m := range o.collect(2) {
		expect(t, m.body, "Create SUCCEEDED")
	}
}

func TestCrashesCountAgainstMail(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.pipe(plain(set("AS-CRASH") + password))
	onDisk := make(chan int)
	// What is on disk while a mail is in hand is what a crash would leave. An orderly stop takes it back.
	stop := o.processWith(func(ctx context.Context, _ string) error {
		onDisk <- o.queued(registry.Inbox)[0].Attempts
		<-ctx.Done()
		return ctx.Err()
	})
	during := <-onDisk
	stop()
	m := o.queued(registry.Inbox)[0]
	if during != 1 || m.Attempts != 0 {
		t.Fatalf("%d attempts while in hand and %d after a stop, want 1 and 0", during, m.Attempts)
	}
	for range maxAttempts {
		must(0, o.CountMailAttempt(t.Context(), m.ID))(t)
	}
	o.open().send(plain(set("AS-X")+password), 250)
	replies := o.collect(2)
	expect(t, replies[0].body+replies[1].body, "Internal software error", created, "!AS-CRASH")
	o.waitForDepths(registry.MailDepths{Failed: 1})
}

func TestGuessingDefersAndNeverRefuses(t *testing.T) {
	t.Parallel()
	o := newOffice(t, func(c *registry.Config) { c.Guesses.Burst = 1 })
	d := o.open()
	d.send(plain(set("AS-X")+"password: wrong\n"), 250)
	o.collect(2) // the refusal, and its notification
	d.send(plain(set("AS-X", "descr: first")+password), 250)
	o.Clock.Advance(900 * time.Millisecond)
	eventually(t, "the first to wait", func() bool { return o.queued(registry.Inbox)[0].Reason != "" })
	o.Clock.Advance(200 * time.Millisecond) // the second's wait is now rounded to end earlier
	d.send(plain(set("AS-X", "descr: second")+password), 250)
	d.send(plain(clearsigned(set("AS-SIGNED"))), 250)
	expect(t, o.collect(1)[0].body, "Create SUCCEEDED: [as-set] AS-SIGNED")
	o.Clock.Advance(2 * time.Minute)
	o.collect(2)
	expect(t, o.Send(regtest.Local, set("AS-X")+password, registry.DryRun).Results[0].Diff, "second")
}
