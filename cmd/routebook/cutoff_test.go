package main

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"strings"
	"syscall"
	"testing"
	"time"
)

// dial connects to one of the server's listeners, and sends the text.
func (i *instance) dial(listener, text string) *net.TCPConn {
	i.t.Helper()
	conn := must(net.Dial("tcp", i.address(listener)))(i.t).(*net.TCPConn)
	i.t.Cleanup(func() { _ = conn.Close() })
	must(0, conn.SetDeadline(time.Now().Add(waitLimit)))(i.t)
	must(io.WriteString(conn, text))(i.t)
	return conn
}

func TestAnUploadThatIsCutOffChangesNothing(t *testing.T) {
	i := newInstance(t, "--demo").start()
	route := demoRoute("192.0.2.128/25")
	const formType = "application/x-www-form-urlencoded"
	form := url.Values{"DATA": {route}, "action": {"submit"}}.Encode()

	// Each body would succeed as it is, but the request promises more.
	for _, request := range []struct{ path, contentType, body string }{
		{"/syncupdates", "text/plain", route},
		{"/syncupdates", "text/plain", route + strings.Repeat("\n", 64<<10-len(route))}, // one whole piece
		{"/", formType, form},
		{"/update", formType, form},
		{"/v1/submit/", "application/json", fmt.Sprintf(`{"objects": [{"object_text": %q}]}`, route)},
	} {
		head := fmt.Sprintf("POST %s HTTP/1.1\r\nHost: x\r\nContent-Type: %s\r\n", request.path, request.contentType)
		for _, rest := range []string{
			fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(request.body)+1, request.body),
			fmt.Sprintf("Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n", len(request.body), request.body),
		} {
			conn := i.dial("http", head+rest)
			must(0, conn.CloseWrite())(t)
			contains(t, string(must(io.ReadAll(conn))(t)), " 400 ", "could not be read to its end")
		}
	}
	if got := i.whois("!r192.0.2.128/25"); got != "D\n" {
		t.Errorf("the route was created: %s", got)
	}
}

func TestAKilledServerResetsItsClients(t *testing.T) {
	i := newInstance(t, "--demo")
	i.set("[nrtm]", "ripe_listen", `"127.0.0.1:0"`)
	i.start()
	clients := map[string]*net.TCPConn{
		"whois": i.dial("whois", "-k -g EXAMPLE:3:2-LAST\n"),
		"nrtm":  i.dial("nrtm", "-k -g EXAMPLE:3:2-LAST\n"),
		"http":  i.dial("http", "GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n"),
	}
	for _, conn := range clients {
		var got string
		for !strings.Contains(got, "%START") && !strings.Contains(got, "200 OK") {
			piece := make([]byte, 4096)
			got += string(piece[:must(conn.Read(piece))(t)])
		}
	}
	i.kill()
	for name, conn := range clients {
		if _, err := io.Copy(io.Discard, conn); !errors.Is(err, syscall.ECONNRESET) {
			t.Errorf("%s: the connection ended with %v", name, err)
		}
	}
}

func TestAListenerKeepsToItsLimit(t *testing.T) {
	l := limitListener(must(net.Listen("tcp", "127.0.0.1:0"))(t), 1)
	for range 3 {
		defer must(net.Dial("tcp", l.Addr().String()))(t).Close()
	}
	first := must(l.Accept())(t)
	must(0, first.Close())(t)
	_ = first.Close() // a second Close frees no further slot
	defer must(l.Accept())(t).Close()
	if l.(*limitedListener).slots.TryAcquire(1) {
		t.Error("a slot is free while the one connection is open")
	}
	must(0, l.Close())(t)
	if _, err := l.Accept(); !errors.Is(err, net.ErrClosed) {
		t.Errorf("a full listener that is closed: got %v", err)
	}
}
