package nrtm

import (
	"context"
	"io"
	"net"
	"net/netip"
	"regexp"
	"strings"
	"testing"
	"time"
)

func TestRIPEListener(t *testing.T) {
	s := newSite(t, SourceConfig{})
	s.cfg.Sources["OTHER"] = SourceConfig{Access: []netip.Prefix{}}
	s.restart()
	s.Put(mntner + set(1))
	l := must(net.Listen("tcp", "127.0.0.1:0"))(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	done := make(chan error)
	go func() { done <- s.p.ServeRIPE(ctx, l, "1.0") }()
	ask := func(line string) net.Conn {
		conn := must(net.Dial("tcp", l.Addr().String()))(t)
		t.Cleanup(func() { _ = conn.Close() })
		s.ok(conn.SetDeadline(time.Now().Add(time.Minute)))
		if got := readUntil(t, conn, "\n\n"); !regexp.MustCompile(`^%.*\n%.*\n\n$`).MatchString(got) {
			t.Errorf("the greeting is %q", got)
		}
		must(io.WriteString(conn, line+"\r\n"))(t)
		return conn
	}
	firstSet := s.stored()["AS-SET AS-S1"]
	for line, want := range map[string]string{
		"-g TEST:3:2-LAST":        "%START Version: 3 TEST 2-2\n\nADD 2\n\n" + firstSet + "\n%END TEST",
		"-g TEST:3:3-LAST":        strings.TrimSpace(idle),
		"-q sources":              "TEST:3:X:1-2\nOTHER:3:N:0-0",
		"-q version":              "% nrtm-server-routebook-1.0",
		"-g TEST:3:1-9":           "%ERROR:401: invalid range: Not within 1-2",
		"-g OTHER:3:1-LAST":       "%ERROR:402: not authorised to mirror the database from IP address 127.0.0.1",
		"-g NONE:3:1-LAST":        "%ERROR:403: unknown source NONE",
		"-g TEST:3:2-1":           "%ERROR:405: syntax error",
		"-g":                      "%ERROR:405: syntax error",
		strings.Repeat("-k ", 99): "%ERROR:405: syntax error",
		"":                        "%ERROR:405: no flags passed",
		"-k":                      "%ERROR:405: -k cannot be used with out -g",
		"-k -q sources":           "%ERROR:405: -q cannot be used with any other options",
		"-q types":                "%ERROR:405: unsupported option for -q flag.",
		"-g TEST:4:1-2":           "%ERROR:406: NRTM version mismatch",
	} {
		equal(t, line, string(must(io.ReadAll(ask(line)))(t)), want+"\n\n")
	}

	follower := ask("-g TEST:3:3-LAST -k")
	s.ok(follower.(*net.TCPConn).CloseWrite())
	readUntil(t, follower, "%START Version: 3 TEST 3-2\n\n")
	s.Put(set(2))
	equal(t, "pushed", readUntil(t, follower, "TEST\n\n"), "ADD 3\n\n"+s.stored()["AS-SET AS-S2"]+"\n")
	cancel()
	s.ok(<-done)
	equal(t, "after the stop", string(must(io.ReadAll(follower))(t)), "")
}
