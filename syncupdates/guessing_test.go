package syncupdates_test

import (
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"routebook/registry"
)

const forwardedFor = "X-Forwarded-For"

func behindProxy(t *testing.T, options ...func(*registry.Config)) *server {
	s := newBaseServer(t, append(options, func(c *registry.Config) { c.Guesses.Burst = 3 })...)
	s.gate.Proxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}
	s.restart()
	return s
}

func TestWrongPasswordsAreLimitedPerClient(t *testing.T) {
	t.Parallel()
	s := behindProxy(t)
	right, wrong := route("10.1.0.0/24")+passwordA, route("10.1.0.0/24")+"password: guess\n"
	for range 5 {
		s.send(t, right, forwardedFor, "2001:db8::1").want(t, 200).lacks(t, "FAILED")
		s.send(t, wrong).want(t, 200, "FAILED") // local clients are spared
	}
	for i := range 3 {
		hops := fmt.Sprintf("192.0.2.1, 2001:db8::%d", i+1)
		s.send(t, wrong, forwardedFor, hops).want(t, 200, "From-Host: 2001:db8::", "FAILED")
	}
	// A remembered password gets no way round, or the limit would tell right guesses from wrong.
	r := s.send(t, right, forwardedFor, "2001:db8::1").want(t, 429, "Too many wrong passwords")
	if r.header.Get("Retry-After") != "60" {
		t.Errorf("Retry-After is %q", r.header.Get("Retry-After"))
	}
	s.send(t, right, forwardedFor, "2001:db8:1::1").want(t, 200, "No operation")
	s.Clock.Advance(time.Minute)
	s.send(t, right, forwardedFor, "2001:db8::1").want(t, 200, "No operation")
}

func TestGuessesCountWhenParallelOrHiddenBehindAGoodPassword(t *testing.T) {
	t.Parallel()
	s := behindProxy(t)
	var (
		wg       sync.WaitGroup
		answered atomic.Int32
	)
	for i := range 20 {
		wg.Go(func() {
			text := route("10.1.0.0/24") + fmt.Sprintln("password: guess", i)
			if s.send(t, text, forwardedFor, "192.0.2.1").status == 200 {
				answered.Add(1)
			}
		})
	}
	wg.Wait()
	if answered.Load() != 3 {
		t.Errorf("%d parallel guesses were answered, want 3", answered.Load())
	}

	// B-MNT's password is remembered, but not for the client that guesses it.
	person := "person: P\ne-mail: p@example.net\nnic-hdl: P2-TEST\nmnt-by: B-MNT, A-MNT\nsource: TEST\ndry-run:\n"
	s.send(t, person+"password: b-pw\n", forwardedFor, "192.0.2.2").want(t, 200, "B-MNT: password")
	s.send(t, person+passwordA, forwardedFor, "192.0.2.3").want(t, 200, "A-MNT: password")
	s.send(t, person+passwordA+"password: b-pw\n", forwardedFor, "192.0.2.3").
		want(t, 200, "SUCCEEDED").lacks(t, "B-MNT: password")
}

func TestForwardedAddressesAndTheOverride(t *testing.T) {
	t.Parallel()
	text := route("172.16.0.0/24") + "override: override-pw\n"
	s := newBaseServer(t)
	// An unknown proxy is not believed, and what it forwards is not local.
	s.send(t, text, forwardedFor, "192.0.2.1").
		want(t, 200, "From-Host: 127.0.0.1", "forwarding headers").lacks(t, "SUCCEEDED", "override-pw")

	s = behindProxy(t, func(c *registry.Config) {
		c.OverrideFrom = []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
	})
	s.send(t, text, forwardedFor, "192.0.2.1, 198.51.100.1").want(t, 200, "not accepted from 198.51.100.1")
	s.send(t, text, forwardedFor, "127.0.0.1").want(t, 200, "not accepted from")
	s.send(t, text, forwardedFor, "192.0.2.1").want(t, 200, "Create SUCCEEDED")
	for range 3 {
		s.send(t, route("172.16.1.0/24")+"override: guess\n", forwardedFor, "192.0.2.1").
			want(t, 200, "not the override password")
	}
	s.send(t, text, forwardedFor, "192.0.2.1").want(t, 429)
}

func TestPasswordsAndHashingAreCappedPerMessage(t *testing.T) {
	t.Parallel()
	s := newServer(t)
	mntner := func(name, authLines string) string {
		return fmt.Sprintf("\nmntner: %s\n%smnt-by: %[1]s\nsource: TEST\n", name, authLines)
	}
	md5Hashes := func(count int) string {
		var lines strings.Builder
		for i := range count {
			fmt.Fprintf(&lines, "auth: MD5-PW $1$%d$%s\n", i, strings.Repeat(".", 22))
		}
		return lines.String()
	}
	s.Import("TEST", baseDump(t)+mntner("FULL-MNT", md5Hashes(1024))+mntner("OVER-MNT", md5Hashes(1025))+
		mntner("COST15-MNT", "auth: BCRYPT-PW $2b$15$"+strings.Repeat(".", 53)+"\n"))
	setOf := func(maintainers string) string {
		return "as-set: AS-X\nmnt-by: " + maintainers + "\nsource: TEST\n"
	}

	guesses := ""
	for i := range registry.MaxPasswords - 1 {
		guesses += fmt.Sprintln("password: guess", i)
	}
	s.send(t, route("10.1.0.0/24")+guesses+passwordA+passwordA).want(t, 200, "Create SUCCEEDED")
	s.send(t, route("10.1.1.0/24")+guesses+passwordA+"password: one more\n").
		want(t, 200, "Too many passwords specified", "Create FAILED")
	s.send(t, setOf("COST15-MNT")+passwordA).want(t, 200, "Create FAILED", "cost 15, above the limit")

	// 32 passwords on 1,024 MD5 hashes equal the cap of 64 bcrypt checks at cost 10. These passwords
	// are too long for MD5-crypt, so they count towards the cap without making the test slow.
	const capped = "the message needs too much hashing"
	const passwordB = "password: b-pw\n"
	tooLong := ""
	for i := range registry.MaxPasswords - 1 {
		tooLong += fmt.Sprintln("password:", strings.Repeat("x", 200), i)
	}
	lastOne := "password: " + strings.Repeat("x", 200) + "\n"
	s.send(t, setOf("FULL-MNT")+tooLong+lastOne).want(t, 200, "Create FAILED").lacks(t, capped)
	s.send(t, setOf("OVER-MNT")+tooLong+lastOne).want(t, 200, "Create FAILED", capped)

	// Past the cap, not even the right password is tried.
	s.send(t, setOf("FULL-MNT, B-MNT")+tooLong+passwordB).want(t, 200, "Create FAILED", capped)
	s.send(t, setOf("B-MNT")+tooLong+passwordB).want(t, 200, "Create SUCCEEDED")
}
