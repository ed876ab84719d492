package registry_test

import (
	"errors"
	"fmt"
	"net/netip"
	"testing"
	"time"

	"routebook/registry"
	"routebook/testdata/regtest"
)

func clientAt(address string) registry.Sender {
	return registry.Sender{Channel: registry.ByHTTP, Addr: netip.MustParseAddr(address)}
}

func withBurst(burst int) func(*registry.Config) {
	return func(c *registry.Config) { c.Guesses.Burst = burst }
}

// wantWait sends the right password of AS-MNT, and checks how long the sender is told to wait.
// A wait of 0 means that the message must succeed.
func wantWait(t *testing.T, f *regtest.Fixture, from registry.Sender, want time.Duration) {
	t.Helper()
	text := dump("as-set: AS-X | mnt-by: AS-MNT") + passwords("AS-MNT")
	report, err := f.Submit(t.Context(), registry.Submission{Texts: []registry.Text{{Body: []byte(text)}}, From: from})

	var got time.Duration
	if limited, ok := errors.AsType[*registry.LimitedError](err); ok {
		got = limited.Wait
	} else if err != nil {
		t.Fatal(err)
	} else {
		acknowledges(t, report, success)
	}
	if got != want {
		t.Errorf("%s must wait %s, want %s", from, got, want)
	}
}

// wrongPasswords returns a message that tries count wrong passwords on the maintainers.
func wrongPasswords(count int, maintainers string) string {
	return dump("as-set: AS-GUESS | mnt-by: "+maintainers) + numbered(count, "password: guess %d\n")
}

func TestEachWrongPasswordAndEachFurtherMaintainerCountsOnce(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "", withBurst(1))
	client := clientAt("192.0.2.1")

	acknowledges(t, f.Send(client, wrongPasswords(3, "AS-MNT, NET-MNT")), failed)
	wantWait(t, f, client, 4*time.Minute)
	wantWait(t, f, clientAt("::ffff:192.0.2.1"), 4*time.Minute)
	wantWait(t, f, clientAt("192.0.2.2"), 0)

	// The wait is rounded up to whole seconds, so that a client that obeys it gets in.
	f.Clock.Advance(4*time.Minute - time.Nanosecond)
	wantWait(t, f, client, time.Second)
	f.Clock.Advance(time.Nanosecond)
	wantWait(t, f, client, 0)
}

func TestTwentyWrongPasswordsReachTheDefaultLimit(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	client := clientAt("192.0.2.1")

	acknowledges(t, f.Send(client, wrongPasswords(19, "AS-MNT")), failed)
	wantWait(t, f, client, 0)
	acknowledges(t, f.Send(client, wrongPasswords(1, "AS-MNT")), failed)
	wantWait(t, f, client, time.Minute)
}

func TestOneLargeMistakeLocksAClientOutForAboutAnHour(t *testing.T) {
	t.Parallel()
	var maintainers, text string
	for i := range 80 {
		maintainers += dump(fmt.Sprintf("mntner: M%d-MNT | auth: MD5-PW %s | mnt-by: AS-MNT", i, md5Hash(t, "right")))
		text += dump(fmt.Sprintf("as-set: AS-X%d | mnt-by: M%[1]d-MNT", i))
	}
	f := twoParties(t, nil, nil, maintainers, withBurst(3))
	client := clientAt("192.0.2.1")

	// The message passes the limit halfway, and is still answered.
	acknowledges(t, f.Send(client, text+"password: guess\n"), failed)
	wantWait(t, f, client, (2*registry.MaxPasswords+1)*time.Minute)
}

func TestLocalClientsAreLimitedOnlyIfConfigured(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "", withBurst(1))
	acknowledges(t, f.Send(regtest.Local, wrongPasswords(1, "AS-MNT")), failed)
	wantWait(t, f, regtest.Local, 0)

	f.Config.Guesses.Local = true
	f.Restart()
	acknowledges(t, f.Send(regtest.Local, wrongPasswords(1, "AS-MNT")), failed)
	wantWait(t, f, regtest.Local, time.Minute)
}

func TestTwoOverridePasswordsAreRefusedThoughOneIsRight(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "")
	text := sharedRoute("10.9.0.0/24") + "override: " + regtest.Override + "\n"
	acknowledges(t, f.Send(regtest.Local, text+"override: guess\n"), failed, "several different override passwords")
	acknowledges(t, f.Send(regtest.Local, text), success)
}

func TestARightPasswordIsNotTriedOnTheOtherMaintainers(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "", withBurst(1))
	client := clientAt("192.0.2.1")

	text := dump("as-set: AS-SHARED | mnt-by: AS-MNT, NET-MNT") + passwords("AS-MNT")
	acknowledges(t, f.Send(client, text), success)
	wantWait(t, f, client, 0)
}

// There are more maintainers here than a message has rounds.
func TestThePasswordOfTheLastOfManyMaintainersIsEnough(t *testing.T) {
	t.Parallel()
	var maintainers string
	for i := range 8 {
		maintainers += regtest.Mntner(fmt.Sprintf("M%d-MNT", i+1))
	}
	f := twoParties(t, nil, nil, maintainers)

	set := dump("as-set: AS-X | mnt-by: " + numbered(8, "M%d-MNT, ") + "AS-MNT")
	acknowledges(t, f.Send(regtest.Local, set+passwords("AS-MNT")), success)
}
