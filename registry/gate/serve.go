package gate

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"sync/atomic"

	"routebook/registry/internal/tcpreset"
)

// Serve is server.Serve, with TLS if secure is not nil. An answer that is cut off on any route ends in a TCP
// reset, whether the cause is a timeout, a panic or a stopping server. Serve wraps the server's Handler, and sets
// its ConnContext. A listener that wraps its connections must give them a NetConn method, as tls.Conn has.
func Serve(server *http.Server, l net.Listener, secure *tls.Config) error {
	l = answerListener{l}
	if secure != nil {
		l = tls.NewListener(l, secure)
	}
	server.ConnContext = func(ctx context.Context, conn net.Conn) context.Context {
		if encrypted, ok := conn.(*tls.Conn); ok {
			conn = encrypted.NetConn()
		}
		return context.WithValue(ctx, answerConnKey{}, conn)
	}
	server.Handler = trackAnswers(server.Handler)
	return server.Serve(l)
}

// answerConnKey finds the *answerConn in a request's context.
type answerConnKey struct{}

func trackAnswers(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		conn := r.Context().Value(answerConnKey{}).(*answerConn)
		conn.unfinished.Add(1)
		returned := false
		defer func() {
			// After a panic, close at once. Otherwise TLS would first tell the client that it has got everything.
			if !returned {
				_ = conn.Close()
			}
		}()

		next.ServeHTTP(w, r)
		returned = true
		conn.unfinished.Add(-1)
	})
}

type answerListener struct{ net.Listener }

func (l answerListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	tcpreset.Arm(conn)
	return &answerConn{Conn: conn}, nil
}

// answerConn closes in good order only if all its answers were written whole.
type answerConn struct {
	net.Conn
	// unfinished counts the handlers and the writes that are in progress or have failed.
	// Writes count apart, because net/http sends the end of an answer after its handler has returned.
	unfinished atomic.Int32
}

func (c *answerConn) Write(p []byte) (int, error) {
	c.unfinished.Add(1)
	n, err := c.Conn.Write(p)
	if err == nil {
		c.unfinished.Add(-1)
	}
	return n, err
}

func (c *answerConn) Close() error {
	if c.unfinished.Load() == 0 {
		tcpreset.Disarm(c.Conn)
	}
	return c.Conn.Close()
}
