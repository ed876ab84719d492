package whois

import (
	"context"
	"io"
	"net"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"
)

// script is a connection whose client says one thing and closes its side.
type script struct {
	net.Conn
	in  io.Reader
	out strings.Builder
}

func (s *script) Read(p []byte) (int, error)     { return s.in.Read(p) }
func (s *script) Write(p []byte) (int, error)    { return s.out.Write(p) }
func (*script) Close() error                     { return nil }
func (*script) RemoteAddr() net.Addr             { return &net.TCPAddr{IP: net.IPv6loopback} }
func (*script) SetReadDeadline(time.Time) error  { return nil }
func (*script) SetWriteDeadline(time.Time) error { return nil }

var (
	dataLine   = regexp.MustCompile(`^A(\d+)\n`)
	otherFrame = regexp.MustCompile(`^(?:[CD]\n|F [^\n]+\n|(?s:.+?)\n\n\n)`)
)

// FuzzQueries checks that any input gets well-framed answers, no more of them than it has lines, and no hash.
func FuzzQueries(f *testing.F) {
	for _, seed := range []string{
		"!gAS1\n!6as1\n!iAS-TOP,1\n!a4OTHER::AS-TOP",
		"!nbgpq4\n!a\n!s-lc\n!sOTHER\n!iAS-TOP",
		"!r10.0.0.0/8,M\n!r::1,L\n!mmntner,a-mnt\n!oA-MNT",
		"!j-*\n!JTEST,\xff\n!e-lc\n!fno-rpki-filter\n!t5\n!v",
		"-K -T inetnum -m 10.0.0.0 - 10.1.0.0\n-i origin as1\nzo",
		"-V x !\x00",
		"--list-versions a-mnt\n--show-version 1 a-mnt\n-t mntner\n-q sources\n-g TEST:1:1-last",
	} {
		f.Add(seed)
	}
	p := serve(f, filled(f), Config{})
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "-k") && strings.Contains(text, "-g") {
			text = strings.ReplaceAll(text, "-k", "-r") // a follower never ends
		}
		c := &script{in: strings.NewReader("!!\n" + text)}
		p.serveConn(context.Background(), context.Background(), c)
		out := c.out.String()
		if strings.Contains(out, hash) && !strings.Contains(text, hash) {
			t.Fatalf("a hash is in %q", out)
		}
		for _, count := range p.Counts() {
			if count.Outcome == "failed" {
				t.Fatalf("%s failed or panicked: %q", count.Command, out)
			}
		}
		for lines := strings.Count(text, "\n") + 1; out != ""; lines-- {
			size := len(otherFrame.FindString(out))
			if head := dataLine.FindStringSubmatch(out); head != nil {
				size = len(head[0]) + must(strconv.Atoi(head[1])) + len("C\n")
				if size > len(out) || !strings.HasSuffix(out[:size], "\nC\n") {
					t.Fatalf("a wrong length: %q", out)
				}
			}
			if size == 0 || lines == 0 {
				t.Fatalf("left over: %q", out)
			}
			out = out[size:]
		}
	})
}
