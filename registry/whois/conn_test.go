package whois

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"routebook/testdata/regtest"
)

const routesOfAS2 = "A12\n10.0.1.0/24\nC\n"

func TestConnectionsEnd(t *testing.T) {
	p := serve(t, filled(t), Config{})
	for text, want := range map[string]string{
		"\r\n!gAS2\r\n!gAS2\n":                             routesOfAS2,
		"!gAS2\n" + strings.Repeat("x\n", 9000):            routesOfAS2,
		"-k\n-k\n!gAS2\n!Q\n!gAS2\n":                       nothing + nothing + routesOfAS2,
		"!!\n!g" + strings.Repeat("1", 9000) + "\n!gAS2\n": "F Queries may not be longer than 8191 bytes\n",
	} {
		if got := p.dial(text).rest(); got != want {
			t.Errorf("%.40q: got %q, want %q", text, got, want)
		}
	}
	c := p.dial("!!\n!gAS2")
	must(0, c.CloseWrite())
	if got := c.rest(); got != routesOfAS2 {
		t.Errorf("a last line without a newline: got %q", got)
	}
}

func TestIdleClients(t *testing.T) {
	p := serve(t, filled(t), Config{IdleTimeout: 200 * time.Millisecond})
	patient := p.dial("!!\n!t1000\n")
	patient.expect("C\n")
	if got := p.dial("!gAS2").rest(); got != "" {
		t.Errorf("half a query was answered: %q", got)
	}
	patient.send("!gAS2\n")
	patient.expect(routesOfAS2)
}

type countedWrites struct {
	*net.TCPConn
	n *atomic.Int32
}

func (c countedWrites) Write(p []byte) (int, error) {
	c.n.Add(1)
	return c.TCPConn.Write(p)
}

func TestOneWriteForWhatWasAsked(t *testing.T) {
	var writes atomic.Int32
	p := serve(t, filled(t), Config{}, func(c *net.TCPConn) net.Conn { return countedWrites{c, &writes} })
	c := p.dial("!!\n")
	steps := [][2]string{
		{"!nbgpq4 1.9\n", "C\n"},
		{"!a\n", "F Missing required set name for A query\n"},
		{"!s-lc\n", data("TEST,OTHER")},
		{strings.Repeat("!gAS2\n", 100) + "\n!gA", strings.Repeat(routesOfAS2, 100)},
		{"S2\n", routesOfAS2},
	}
	for i, step := range steps {
		c.send(step[0])
		c.expect(step[1])
		if int(writes.Load()) != i+1 {
			t.Fatalf("%d writes after step %d", writes.Load(), i+1)
		}
	}
}

func TestLongPipeline(t *testing.T) {
	c := serve(t, filled(t), Config{}).dial("!!\n")
	const rounds = 20_000
	go func() { _, _ = io.WriteString(c, strings.Repeat("!gAS2\n!gAS9\n", rounds)+"!q\n") }()
	if got := c.rest(); got != strings.Repeat(routesOfAS2+"D\n", rounds) {
		t.Errorf("got %d bytes, which are not the answers in order", len(got))
	}
}

func TestAdmission(t *testing.T) {
	var as atomic.Pointer[netip.Addr]
	allow := []netip.Prefix{
		netip.MustParsePrefix("192.0.2.0/24"),
		netip.MustParsePrefix("2001:db8::/32"),
		netip.MustParsePrefix("127.0.0.0/8"),
	}
	disguise := func(c *net.TCPConn) net.Conn { return disguised{c, *as.Load()} }
	p := serve(t, filled(t), Config{Allow: allow, MaxPerClient: 1}, disguise)
	from := func(addr, want string) *client {
		t.Helper()
		as.Store(new(netip.MustParseAddr(addr)))
		c := p.dial("!!\n!gAS2\n")
		c.expect(want)
		return c
	}
	crowded := ripeError("Too many connections from this address.")
	if got := from("198.51.100.1", "%% Access denied").rest(); got != "" {
		t.Errorf("after the refusal came %q", got)
	}
	first := from("192.0.2.1", routesOfAS2)
	from("::ffff:192.0.2.1", crowded)
	from("192.0.2.2", routesOfAS2)
	from("2001:db8::1", routesOfAS2)
	from("2001:db8::2", crowded)
	from("127.0.0.1", routesOfAS2)
	from("127.0.0.1", routesOfAS2)
	must(0, first.Close())
	eventually(t, "the first client is counted out", func() bool { return p.Connections() == 4 })
	from("192.0.2.1", routesOfAS2)
}

func TestClientsPastTheLimitWait(t *testing.T) {
	p := serve(t, filled(t), Config{MaxConnections: 1})
	first := p.dial("!!\n!gAS2\n")
	first.expect(routesOfAS2)
	second := p.dial("!gAS2\n")
	must(0, second.SetReadDeadline(time.Now().Add(50*time.Millisecond)))
	if _, err := second.r.Peek(1); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("the second client did not wait: %v", err)
	}
	must(0, errors.Join(first.Close(), second.SetReadDeadline(time.Now().Add(patience))))
	second.expect(routesOfAS2)
}

type panicking struct{ *net.TCPConn }

func (panicking) Write([]byte) (int, error) { panic("on purpose") }

func TestAPanicFailsOneConnection(t *testing.T) {
	var accepted atomic.Int32
	p := serve(t, filled(t), Config{}, func(c *net.TCPConn) net.Conn {
		if accepted.Add(1) == 1 {
			return panicking{c}
		}
		return c
	})
	p.dial("!gAS2\n").expectReset()
	p.check(map[string]string{"!gAS2": routesOfAS2})
}

func (c *client) expectReset() {
	c.t.Helper()
	if n, err := io.Copy(io.Discard, c.r); !errors.Is(err, syscall.ECONNRESET) {
		c.t.Errorf("the connection ended with %v after %d bytes, not with a reset", err, n)
	}
}

// skipTo reads up to and including the line.
func (c *client) skipTo(line string) {
	for must(c.r.ReadString('\n')) != line {
		continue
	}
}

func TestFollowAndStop(t *testing.T) {
	p := serve(t, filled(t), Config{IdleTimeout: time.Hour})
	const noUpdates = "% Warning: there are no newer updates available\n\n\n"
	if got := p.ask("-g TEST:3:2-LAST\n!gAS2"); got != noUpdates+routesOfAS2 {
		t.Errorf("without -k: got %q", got)
	}
	idle := p.dial("!!\n!gAS2\n")
	idle.expect(routesOfAS2)
	followers := []*client{p.dial("-k -g TEST:3:2-LAST\n"), p.dial("-g TEST:3:2-LAST -k\n")}
	must(0, followers[1].CloseWrite())
	for _, c := range followers {
		c.expect("%START Version: 3 TEST 2-")
	}
	p.reg.Put(regtest.Mntner("B-MNT"))
	for _, c := range followers {
		c.skipTo("ADD 2\n")
		c.skipTo("source:         TEST\n")
	}
	p.stop()
	for _, c := range append(followers, idle) {
		if got := c.rest(); strings.TrimSpace(got) != "" {
			t.Errorf("after the stop came %q", got)
		}
	}
}

func TestAFollowerThatLeavesIsCountedOut(t *testing.T) {
	p := serve(t, filled(t), Config{})
	c := p.dial("!!\n!t1\n-k -g TEST:3:2-LAST\n")
	c.skipTo("\n")
	must(0, c.Close())
	eventually(t, "the follower is gone", func() bool { return p.Connections() == 0 })
}

const bulkRoutes = 3000

// bulky returns a registry with more routes than a quick search takes,
// and a set whose answer is larger than the buffers that shrinkBuffer leaves.
func bulky(t *testing.T) (reg *regtest.Fixture, routes []string, members string) {
	for i := range bulkRoutes {
		remarks := strings.Repeat("x", 200)
		routes = append(routes, fmt.Sprintf("route: 10.%d.%d.0/24; origin: AS1; remarks: %s", i/256, i%256, remarks))
	}
	var asns []string
	for i := range 40_000 {
		asns = append(asns, "AS"+strconv.Itoa(4_200_000_000+i))
	}
	reg = regtest.New(t)
	reg.Import("TEST", regtest.Dump("TEST", append(routes, "as-set: AS-BIG; members: "+strings.Join(asns, ","))...))
	return reg, routes, strings.Join(asns, " ")
}

// shrinkBuffer keeps the kernel from buffering a whole answer, so that the server has to hold it.
func shrinkBuffer(c *net.TCPConn) net.Conn {
	must(0, c.SetWriteBuffer(32<<10))
	return c
}

// stall sends a query, and stops reading once the answer has begun.
func (p *port) stall(query string) *client {
	c := p.dial("")
	must(0, c.SetReadBuffer(64<<10))
	c.send(query + "\n")
	must(c.r.Peek(1))
	return c
}

func (p *port) waitUntilSpaceIsFree() {
	p.t.Helper()
	eventually(p.t, "the space is free", func() bool {
		if p.Connections() > 0 || !p.space.memory.TryAcquire(p.cfg.MemoryBytes) {
			return false
		}
		p.space.memory.Release(p.cfg.MemoryBytes)
		p.space.mu.Lock()
		defer p.space.mu.Unlock()
		return p.space.freeDisk == p.cfg.SpoolBytes && len(p.space.spools) == 0
	})
	if left := must(os.ReadDir(p.cfg.SpoolDir)); len(left) > 0 {
		p.t.Errorf("left behind: %v", left)
	}
}

func TestLargeAnswers(t *testing.T) {
	reg, routes, members := bulky(t)
	const full = "The server has no room for so large an answer now. Narrow the query, or try again later."
	roomy := Config{MemoryBytes: 1 << 20, SpoolBytes: 2 << 20}

	t.Run("clients that stop reading give way", func(t *testing.T) {
		p := serve(t, reg, roomy, shrinkBuffer)
		// One answer fits in memory, and four on disk.
		var stalled []*client
		for range 5 {
			stalled = append(stalled, p.stall("!iAS-BIG,1"))
		}
		p.check(map[string]string{"!iAS-BIG,1\n!r10.0.0.0/24,o": "F " + full + "\n", "!r10.0.0.0/24,o": data("AS1")})
		reg.Clock.Advance(spoolGrace)
		p.check(map[string]string{"!iAS-BIG,1": data(members)})
		whole := 0
		for _, c := range stalled {
			if got, err := io.ReadAll(c.r); err == nil && string(got) == data(members) {
				whole++
			} else if !errors.Is(err, syscall.ECONNRESET) {
				t.Errorf("%d bytes ended with %v", len(got), err)
			}
			_ = c.Close()
		}
		if whole != 4 {
			t.Errorf("%d clients got their answers, want all but one", whole)
		}
		p.waitUntilSpaceIsFree()
	})
	t.Run("a stalled answer is broken off", func(t *testing.T) {
		cfg := roomy
		cfg.WriteTimeout = 100 * time.Millisecond
		p := serve(t, reg, cfg, shrinkBuffer)
		c := p.stall("-M 10.0.0.0/8")
		p.waitUntilSpaceIsFree()
		c.expectReset()
	})
	t.Run("too large for the spool", func(t *testing.T) {
		p := serve(t, reg, Config{MemoryBytes: 1, SpoolBytes: 300 << 10})
		p.check(map[string]string{"-M 10.0.0.0/8\n!r10.0.0.0/24,o": ripeError(full), "!r10.0.0.0/24,o": data("AS1")})
		p.waitUntilSpaceIsFree()
	})
	t.Run("changes do not reach an answer in progress", func(t *testing.T) {
		p := serve(t, reg, roomy, shrinkBuffer)
		c := p.stall("!r10.0.0.0/8,M")
		p.check(map[string]string{"-i origin AS1": ripe(routes...)})
		reg.Import("TEST", regtest.Dump("TEST", route16))
		if got := c.rest(); got != data(objects(routes...)) {
			t.Errorf("got %d bytes that are not the routes as they were", len(got))
		}
		p.check(map[string]string{"!r10.0.0.0/8,M": data(objects(route16))})
		p.waitUntilSpaceIsFree()
	})
}

func TestALargeObjectWaitsForATurn(t *testing.T) {
	reg := regtest.New(t)
	large := "as-set: AS-LARGE; remarks: " + strings.Repeat("x", quickBytes)
	reg.Import("TEST", regtest.Dump("TEST", "as-set: AS-SMALL", large))
	p := serve(t, reg, Config{})
	ask := func(ctx context.Context, query string) outcome {
		s := p.newSession(netip.Addr{})
		defer s.body.reset()
		return s.ask(ctx, query).outcome
	}
	must(0, p.scanTurns.Acquire(t.Context(), maxScans))
	impatient, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	if ask(impatient, "-K AS-LARGE") == answered || ask(t.Context(), "-K AS-SMALL") != answered {
		t.Error("only the large object should need a turn")
	}
	p.scanTurns.Release(maxScans)
	if ask(t.Context(), "-K AS-LARGE") != answered {
		t.Error("the large object was not answered in its turn")
	}
}
