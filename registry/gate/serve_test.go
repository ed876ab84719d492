package gate_test

import (
	"crypto/tls"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"syscall"
	"testing"
	"time"

	"routebook/registry/gate"
)

// endOfAnswer asks a server for one answer without a length, and returns how the connection ends.
// It reads nothing until the handler has ended.
func endOfAnswer(t *testing.T, secure *tls.Config, handle func(http.ResponseWriter, *http.Server)) error {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	handled := make(chan struct{})
	server := &http.Server{ErrorLog: log.New(io.Discard, "", 0)}
	server.Handler = http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		defer close(handled)
		handle(w, server)
	})
	go func() { _ = gate.Serve(server, l, secure) }()
	defer server.Close()

	conn, err := net.Dial("tcp", l.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if secure != nil {
		conn = tls.Client(conn, &tls.Config{InsecureSkipVerify: true})
	}
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	if _, err := io.WriteString(conn, "GET / HTTP/1.0\r\n\r\n"); err != nil {
		t.Fatal(err)
	}
	<-handled
	_, err = io.Copy(io.Discard, conn)
	return err
}

func TestAnAnswerThatIsCutOffEndsInAReset(t *testing.T) {
	part := strings.Repeat("x", 16<<10)
	whole := func(w http.ResponseWriter, _ *http.Server) { _, _ = io.WriteString(w, part) }
	panics := func(w http.ResponseWriter, _ *http.Server) {
		whole(w, nil)
		panic(http.ErrAbortHandler)
	}
	cuts := map[string]func(http.ResponseWriter, *http.Server){
		"a panic": panics,
		"a client that stops reading": func(w http.ResponseWriter, _ *http.Server) {
			_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(20 * time.Millisecond))
			for err := error(nil); err == nil; {
				_, err = io.WriteString(w, part)
			}
		},
		"a timeout after the handler": func(w http.ResponseWriter, _ *http.Server) {
			whole(w, nil)
			_, _ = io.WriteString(w, "this stays in the server's buffer")
			_ = http.NewResponseController(w).SetWriteDeadline(time.Unix(1, 0))
		},
		"a server that stops": func(w http.ResponseWriter, server *http.Server) {
			whole(w, nil)
			_ = server.Close()
		},
	}
	for cause, handle := range cuts {
		if err := endOfAnswer(t, nil, handle); !errors.Is(err, syscall.ECONNRESET) {
			t.Errorf("%s: the connection ended with %v", cause, err)
		}
	}

	// This server is started only for its certificate.
	withCertificate := httptest.NewTLSServer(nil)
	withCertificate.Close()
	if err := endOfAnswer(t, withCertificate.TLS, panics); !errors.Is(err, syscall.ECONNRESET) {
		t.Errorf("a panic under TLS: the connection ended with %v", err)
	}
	for _, secure := range []*tls.Config{nil, withCertificate.TLS} {
		if err := endOfAnswer(t, secure, whole); err != nil {
			t.Errorf("a whole answer ended with %v", err)
		}
	}
}
