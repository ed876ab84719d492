package control

import (
	"context"
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/testdata/regtest"
)

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// start runs the server until stop is called.
func start(t *testing.T, s *Server) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- s.Run(ctx) }()
	return func() {
		cancel()
		noError(t, <-done)
	}
}

func TestTheSocketIsPrivateWhereverItIsAndReplacesAStaleOne(t *testing.T) {
	f := regtest.New(t)
	for _, name := range []string{"d", strings.Repeat("long", 50)} {
		dir := filepath.Join(t.TempDir(), name)
		noError(t, os.Mkdir(dir, 0o755))
		options := registry.RevertOptions{ID: f.Put(regtest.Mntner("A-MNT")).ID}
		wantNoServer := func() {
			t.Helper()
			if _, err := Revert.Call(t.Context(), dir, options); !errors.Is(err, ErrNoServer) {
				t.Fatalf("without a server: %v", err)
			}
		}
		wantNoServer()

		stale, err := listenPrivately(dir)
		noError(t, err)
		info, err := os.Stat(filepath.Join(dir, SocketName))
		noError(t, err)
		if info.Mode() != os.ModeSocket|0o600 {
			t.Errorf("the socket has the mode %v", info.Mode())
		}
		noError(t, stale.Close())
		wantNoServer()

		stop := start(t, Listen(f.Registry, dir))
		answer, err := Revert.Call(t.Context(), dir, options)
		noError(t, err)
		if answer.Outcome != registry.OutcomeSuccess || !strings.Contains(answer.Text, "Delete SUCCEEDED") {
			t.Errorf("got %+v", answer)
		}
		stop()
		if left, _ := os.ReadDir(dir); len(left) > 0 {
			t.Errorf("%v is left", left)
		}
	}
}

func TestASocketThatCannotBeMadeIsTriedAgain(t *testing.T) {
	f := regtest.New(t)
	obstacle := filepath.Join(f.Config.Dir, SocketName)
	noError(t, os.WriteFile(obstacle, []byte("not ours"), 0o600))
	s := Listen(f.Registry, f.Config.Dir)
	if text, _ := os.ReadFile(obstacle); string(text) != "not ours" {
		t.Fatal("a file that is no socket was replaced")
	}
	s.retry = time.Millisecond
	defer start(t, s)()
	noError(t, os.Remove(obstacle))

	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	err := ErrNoServer
	for errors.Is(err, ErrNoServer) && ctx.Err() == nil {
		_, err = Revert.Call(ctx, f.Config.Dir, registry.RevertOptions{ID: 7})
	}
	if err == nil || err.Error() != "cannot revert message 7: the audit has no such record" {
		t.Errorf("got %v", err)
	}
}

func TestAServerDoesNothingThatItDoesNotUnderstand(t *testing.T) {
	f := regtest.New(t)
	id := f.Put(regtest.Mntner("A-MNT")).ID
	defer start(t, Listen(f.Registry, f.Config.Dir))()
	for _, name := range []string{"revert", "later"} {
		newer := Command[map[string]int64, Acknowledgement]{name: name}
		_, err := newer.Call(t.Context(), f.Config.Dir, map[string]int64{"id": id, "only": 1})
		if err == nil || !strings.Contains(err.Error(), "did nothing") || len(f.Journal("TEST")) != 1 {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestALostAnswerIsNotTakenForAnAbsentServer(t *testing.T) {
	dir := t.TempDir()
	listener, err := listenPrivately(dir)
	noError(t, err)
	defer listener.Close()
	go func(l net.Listener) {
		if conn, err := l.Accept(); err == nil {
			_ = conn.Close()
		}
	}(listener)
	_, err = Revert.Call(t.Context(), dir, registry.RevertOptions{ID: 1})
	if err == nil || errors.Is(err, ErrNoServer) || !strings.Contains(err.Error(), "routebook audit") {
		t.Errorf("got %v", err)
	}
}
