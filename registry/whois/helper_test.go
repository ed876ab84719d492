package whois

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"time"

	"routebook/registry"
	"routebook/registry/nrtm"
	"routebook/testdata/regtest"
)

// patience bounds every wait, so that a hang fails.
const patience = time.Minute

const (
	route16   = "route: 10.0.0.0/16; origin: AS1; mnt-by: A-MNT"
	route24   = "route: 10.0.1.0/24; origin: AS2; mnt-by: A-MNT"
	route24b  = "route: 10.0.1.0/24; origin: AS10"
	route25   = "route: 10.0.1.128/25; origin: AS3"
	routeFar  = "route: 10.0.9.0/24; origin: AS1"
	route6    = "route6: 2001:db8::/32; origin: AS1"
	route20   = "route: 10.0.0.0/20; origin: AS4" // in OTHER
	block     = "as-block: AS1 - AS9"
	autNum    = "aut-num: AS1; as-name: ONE"
	declares  = "member-of-as-set: AS-CHILD AS-ELSE; origin: AS2"
	network   = "inetnum: 10.0.0.0 - 10.0.255.255"
	oddRange  = "inetnum: 10.0.1.0 - 10.0.3.127"
	subRange  = "inetnum: 10.0.1.0 - 10.0.1.255"
	person    = "person: Zoë Example; nic-hdl: ZE1-TEST; remarks: <script>"
	top       = "as-set: AS-TOP; members: AS1, AS-CHILD, AS-FAR"
	hash      = "$1$saltsalt$abcdefghijklmnopqrstuv"
	maskedMnt = "mntner: A-MNT; auth: MD5-PW DummyValue  # Filtered for security; mnt-by: A-MNT"
)

var (
	inTest = []string{
		route16, route24b, route24, route25, routeFar, route6,
		block, autNum, declares, network, subRange, oddRange, person, top,
		"mntner: A-MNT; auth: MD5-PW " + hash + "; mnt-by: A-MNT",
		"as-set: AS-CHILD; members: AS2, AS3",
		"as-set: AS-EMPTY",
		"as-set: AS-PICKY; members: AS-CHILD, AS-FAR; excl-members: AS3",
		"route-set: RS-TOP; members: 192.0.2.0/24^26, RS-LOW^+",
		"route-set: RS-LOW; members: 198.51.100.0/24",
	}
	inOther = []string{route20, route24, "as-set: AS-FAR; members: AS4", "as-set: AS-TOP; members: AS10, AS-CHILD"}
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// port is a running Server.
type port struct {
	*Server
	t    testing.TB
	reg  *regtest.Fixture
	addr string
	stop func()
}

// filled returns a registry that holds inTest and inOther.
func filled(t testing.TB, options ...func(*registry.Config)) *regtest.Fixture {
	reg := regtest.New(t, options...)
	reg.Import("TEST", regtest.Dump("TEST", inTest...))
	reg.Import("OTHER", regtest.Dump("OTHER", inOther...))
	return reg
}

// serve starts a server on loopback. Each connection passes through wrap, if that is given.
func serve(t testing.TB, reg *regtest.Fixture, cfg Config, wrap ...func(*net.TCPConn) net.Conn) *port {
	cfg.Version, cfg.SpoolDir = "1.0", t.TempDir()
	l := must(net.Listen("tcp", "127.0.0.1:0"))
	publisher := nrtm.NewPublisher(reg.Registry, nrtm.Config{})
	p := &port{Server: New(reg.Registry, publisher, cfg), t: t, reg: reg, addr: l.Addr().String()}
	if len(wrap) > 0 {
		l = wrapped{l, wrap[0]}
	}
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- p.Serve(ctx, l) }()
	p.stop = sync.OnceFunc(func() {
		cancel()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	t.Cleanup(p.stop)
	return p
}

type wrapped struct {
	net.Listener
	wrap func(*net.TCPConn) net.Conn
}

func (w wrapped) Accept() (net.Conn, error) {
	c, err := w.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return w.wrap(c.(*net.TCPConn)), nil
}

// disguised is a loopback connection that the server takes for a remote one.
type disguised struct {
	*net.TCPConn
	as netip.Addr
}

func (d disguised) RemoteAddr() net.Addr { return net.TCPAddrFromAddrPort(netip.AddrPortFrom(d.as, 1)) }

type client struct {
	*net.TCPConn
	t testing.TB
	r *bufio.Reader
}

func (p *port) dial(text string) *client {
	conn := must(net.Dial("tcp", p.addr)).(*net.TCPConn)
	p.t.Cleanup(func() { _ = conn.Close() })
	must(0, conn.SetDeadline(time.Now().Add(patience)))
	c := &client{TCPConn: conn, t: p.t, r: bufio.NewReader(conn)}
	c.send(text)
	return c
}

func (c *client) send(text string) { must(io.WriteString(c, text)) }

func (c *client) expect(want string) {
	c.t.Helper()
	got := make([]byte, len(want))
	if n, err := io.ReadFull(c.r, got); err != nil || string(got) != want {
		c.t.Fatalf("got %q and %v, want %q", got[:n], err, want)
	}
}

// rest reads until the server closes in good order.
func (c *client) rest() string {
	c.t.Helper()
	defer c.Close()
	got, err := io.ReadAll(c.r)
	if err != nil {
		c.t.Fatalf("%v after %.300q", err, got)
	}
	return string(got)
}

// ask pipelines the lines of text on a connection of their own.
func (p *port) ask(text string) string {
	p.t.Helper()
	return p.dial("!!\n" + text + "\n!q\n").rest()
}

func (p *port) check(cases map[string]string) {
	p.t.Helper()
	for query, want := range cases {
		if got := p.ask(query); got != want {
			p.t.Errorf("%q:\n got %.2000q\nwant %.2000q", query, got, want)
		}
	}
}

func (p *port) count(command, outcome string) uint64 {
	for _, c := range p.Counts() {
		if c.Command == command && c.Outcome == outcome {
			return c.Queries
		}
	}
	return 0
}

func eventually(t testing.TB, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !ok(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// data frames a payload as the answer to a "!" command.
func data(payload string) string { return fmt.Sprintf("A%d\n%s\nC\n", len(payload)+1, payload) }

// objects is the payload that holds the objects. One that starts with "OTHER " is from that source.
func objects(list ...string) string {
	var b strings.Builder
	for _, o := range list {
		if o, ok := strings.CutPrefix(o, "OTHER "); ok {
			b.WriteString(regtest.Dump("OTHER", o))
		} else {
			b.WriteString(regtest.Dump("TEST", o))
		}
	}
	return strings.TrimSuffix(b.String(), "\n\n")
}

func ripe(list ...string) string { return objects(list...) + "\n\n\n" }

func ripeError(text string) string { return "%% ERROR: " + text + "\n\n\n" }

const nothing = "%  No entries found for the selected source(s).\n\n\n"
