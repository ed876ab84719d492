package registry_test

import (
	"errors"
	"sync"
	"sync/atomic"
	"testing"

	"routebook/registry"
	"routebook/testdata/regtest"
)

// The first check to end must not drop the counter that the waiting ones will charge.
func TestGuessesThatWaitTogetherAreAllCounted(t *testing.T) {
	t.Parallel()
	const burst, guesses = 2, 12
	f := twoParties(t, nil, nil, "", withBurst(burst))
	client := clientAt("192.0.2.1")
	var answered atomic.Int32
	var clients sync.WaitGroup
	send := func(text string, counts bool) {
		sub := registry.Submission{Texts: []registry.Text{{Body: []byte(text)}}, From: client}
		_, err := f.Submit(t.Context(), sub)
		if _, limited := errors.AsType[*registry.LimitedError](err); err != nil && !limited {
			t.Error(err)
		}
		if err == nil && counts {
			answered.Add(1)
		}
	}
	for range guesses {
		clients.Go(func() { send(dump("as-set: AS-X | mnt-by: NET-MNT")+passwords("NET-MNT"), false) })
		clients.Go(func() { send(wrongPasswords(1, "AS-MNT"), true) })
	}
	clients.Wait()
	if got := answered.Load(); got != burst {
		t.Errorf("%d wrong guesses were answered, want %d", got, burst)
	}
}

func TestPasswordsThatCannotMatterAreNotGuesses(t *testing.T) {
	t.Parallel()
	f := twoParties(t, nil, nil, "", withBurst(1), func(c *registry.Config) { c.Guesses.Local = true })
	stale := wrongPasswords(1, "AS-MNT")

	acknowledges(t, f.Send(regtest.Local, stale+"override: "+regtest.Override+"\n"), success)
	wantWait(t, f, regtest.Local, 0)

	refused := wrongPasswords(registry.MaxPasswords+1, "AS-MNT")
	acknowledges(t, f.Send(regtest.Local, refused), failed, "Too many passwords")
	wantWait(t, f, regtest.Local, 0)
}
