package nrtm

import (
	"context"
	"errors"
	"io"
	"net"
	"syscall"
	"testing"
	"time"
)

// smallBuffers keeps the kernel from buffering a whole answer.
type smallBuffers struct{ net.Listener }

func (l smallBuffers) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return conn, conn.(*net.TCPConn).SetWriteBuffer(8 << 10)
}

func TestTheRIPEListenerResetsAnAnswerThatIsCutOff(t *testing.T) {
	s := newSite(t, SourceConfig{})
	s.journal(4, 256<<10)
	l := must(net.Listen("tcp", "127.0.0.1:0"))(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	done := make(chan error)
	go func() { done <- s.p.ServeRIPE(ctx, smallBuffers{l}, "1.0") }()

	clients := map[string]net.Conn{}
	for _, line := range []string{"-g TEST:3:1-LAST", "-k -g TEST:3:1-LAST"} {
		conn := must(net.Dial("tcp", l.Addr().String()))(t)
		defer conn.Close()
		s.ok(conn.SetDeadline(time.Now().Add(time.Minute)))
		must(io.WriteString(conn, line+"\n"))(t)
		readUntil(t, conn, "ADD 1\n")
		clients[line] = conn
	}
	cancel()
	s.ok(<-done)
	for line, conn := range clients {
		if _, err := io.Copy(io.Discard, conn); !errors.Is(err, syscall.ECONNRESET) {
			t.Errorf("%s: the connection ended with %v", line, err)
		}
	}
}
