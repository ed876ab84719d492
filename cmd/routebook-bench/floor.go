package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// serveFloor is the machine's limit: a server that does no registry work. A
// submission costs one append and a shared fsync, and a query gets a canned answer.
func serveFloor(dir string, prefixes int) error {
	file, errFile := os.Create(filepath.Join(dir, "floor.log"))
	web, errWeb := net.Listen("tcp", "127.0.0.1:0")
	whois, errWhois := net.Listen("tcp", "127.0.0.1:0")
	if err := errors.Join(errFile, errWeb, errWhois); err != nil {
		return err
	}
	fmt.Fprintf(os.Stderr, "for=http address=%s\nfor=whois address=%s\nmsg=ready\n", web.Addr(), whois.Addr())
	go cannedAnswers(whois, prefixes)
	var (
		written atomic.Int64
		mu      sync.Mutex // guards synced
		synced  int64
	)
	server := http.Server{ReadHeaderTimeout: time.Minute, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, errRead := io.ReadAll(r.Body)
		_, err := file.Write(body)
		mine := written.Add(1)
		mu.Lock()
		if synced < mine && err == nil {
			synced = written.Load()
			err = file.Sync()
		}
		mu.Unlock()
		if errRead == nil && err == nil {
			fmt.Fprint(w, `{"summary":{"successful":1}}`)
		}
	})}
	return server.Serve(web)
}

func cannedAnswers(l net.Listener, prefixes int) {
	frame := func(n int) []byte {
		body := strings.TrimSpace(strings.Repeat("198.18.10.0/24 ", n)) + "\n"
		return fmt.Appendf(nil, "A%d\n%sC\n", len(body), body)
	}
	answers := map[string][]byte{"!g": frame(12), "!a": frame(prefixes)}
	for {
		conn, err := l.Accept()
		if err != nil {
			return
		}
		go func() {
			defer conn.Close()
			for lines := bufio.NewScanner(conn); lines.Scan(); {
				_, _ = conn.Write(answers[lines.Text()[:2]]) // the next read fails too
			}
		}()
	}
}
