package main

import (
	"fmt"
	"net"
	"net/smtp"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const (
	robotAddress = "auto-dbm@example.net"
	annAddress   = "ann@example.org"
)

func mailFromAnn(subject, body string) string {
	return "From: " + annAddress + "\nSubject: " + subject + "\n\n" + body
}

func (i *instance) pipeMail(message string, flags ...string) outcome {
	i.t.Helper()
	return routebook(i.t, message, append([]string{"mail", "--dir", i.dir}, flags...)...)
}

// replies waits for n acknowledgements in the Maildir, and returns all that there are, oldest first.
func (i *instance) replies(n int) (replies []string) {
	i.t.Helper()
	eventually(i.t, "replies", func() bool {
		replies = nil
		for _, file := range must(filepath.Glob(filepath.Join(i.dir, outboxDir, "new", "*")))(i.t) {
			text := string(must(os.ReadFile(file))(i.t))
			if strings.Contains(text, "\nAuto-Submitted: auto-replied\n") {
				replies = append(replies, text)
			}
		}
		return len(replies) >= n
	})
	return replies
}

func TestMailPipe(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo")
	must(os.Stat(filepath.Join(i.dir, outboxDir, "new")))(t)
	i.pipeMail(mailFromAnn("before", demoRoute("192.0.2.0/25"))).want(t, 0)
	i.start()
	i.pipeMail(mailFromAnn("bounce", demoRoute("192.0.2.0/26")), "--sender", "").want(t, 0)
	i.pipeMail(mailFromAnn("beside", demoRoute("192.0.2.128/25")), "--sender", annAddress).want(t, 0)
	replies := i.replies(2)
	contains(t, replies[0], "Subject: SUCCESS: before")
	contains(t, replies[1], "Subject: SUCCESS: beside")
	i.stop()
	contains(t, i.log.String(), "mail dropped unanswered", "null sender")

	i.set("[mail]", "max_size", "100")
	i.set("[mail]", "max_queue", "1")
	i.pipeMail(strings.Repeat("x", 101)).want(t, exitTryLater, "too large")
	i.pipeMail(mailFromAnn("fits", "")).want(t, 0)
	i.pipeMail(mailFromAnn("full", "")).want(t, exitTryLater, "is full")
	i.set("[mail]", "no_such_key", `"x"`)
	i.pipeMail(mailFromAnn("bad config", "")).want(t, exitTryLater, "unknown key")
	routebook(t, "", "mail", "--dir", t.TempDir()).want(t, exitTryLater, "no registry")
}

func TestMailIsAppliedOnceAcrossKills(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo")
	i.set("[mail]", "lmtp_socket", `"l"`) // which each kill leaves behind
	const rounds, perRound = 3, 20
	for round := range rounds {
		i.start()
		for n := round * perRound; n < (round+1)*perRound; n++ {
			message := mailFromAnn(fmt.Sprint(n), demoRoute(fmt.Sprintf("192.0.2.%d/32", n)))
			must(0, smtp.SendMail(i.address("smtp"), nil, annAddress, []string{robotAddress}, []byte(message)))(t)
		}
		i.replies(round * perRound * 3 / 4)
		i.kill()
	}
	i.start()
	eventually(t, "empty queues", func() bool { return strings.HasPrefix(i.run("queue").stdout, "0 mail") })
	i.stop()
	replies := i.replies(0)
	all := strings.Join(replies, "")
	if len(replies) != rounds*perRound || strings.Count(all, "Create SUCCEEDED") != len(replies) {
		t.Errorf("%d replies with %d creations, want %d", len(replies),
			strings.Count(all, "Create SUCCEEDED"), rounds*perRound)
	}
}

func TestQueueCommand(t *testing.T) {
	t.Parallel()
	dead := must(net.Listen("tcp", "127.0.0.1:0"))(t)
	defer dead.Close()
	go func() {
		for conn, err := dead.Accept(); err == nil; conn, err = dead.Accept() {
			_ = conn.Close()
		}
	}()
	i := newInstance(t)
	i.set("[mail]", "relay", fmt.Sprintf("%q", dead.Addr()))
	i.set("[mail]", "give_up", `"1ms"`)
	for range 3 {
		i.pipeMail(mailFromAnn("password: hush", "password: hush\n")).want(t, 0)
	}
	i.run("queue").want(t, 0, "in-1", annAddress, "3 mail(s) listed")
	i.run("queue", "drop").want(t, exitUsage, "say which")
	i.run("queue", "drop", "3").want(t, exitUsage, "not an ID")
	i.run("queue", "drop", "failed").want(t, 0, "0 mail(s) dropped")
	i.run("queue", "drop", "in-3", "in-9").want(t, exitFailed, "1 mail(s) dropped", "in-9: no such mail")

	i.start()
	eventually(t, "two failures", func() bool {
		return strings.Contains(i.run("queue", "list", "failed").stdout, "2 mail(s)")
	})
	i.stop()
	shown := i.run("queue").want(t, 0, "out-2", "failed", "relay "+dead.Addr().String()).stdout + i.log.String()
	if strings.Contains(shown, "hush") {
		t.Errorf("a password is shown:\n%s", shown)
	}
	i.set("[mail]", "relay", `""`)
	i.start().run("queue", "retry", "failed").want(t, 0, "2 mail(s) will be tried again")
	i.replies(2)
}

func TestMailConfigFaults(t *testing.T) {
	t.Parallel()
	i := newInstance(t)
	for key, value := range map[string]string{
		"address": `"nobody"`, "hostname": `"a b"`, "max_size": "99999999",
		"relay": `"relay.example:25"`, "relay_tls": `"none"`, "relay_user": `"u"`,
	} {
		i.set("[mail]", key, value)
	}
	i.run("queue").want(t, exitFailed, "not a mail address", "not a host name", "at most",
		"go together", "only to loopback")
}
