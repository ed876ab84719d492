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

// serveFloor runs the floor: a server that does no registry work, and so shows what the machine allows.
// A submission costs one append and a shared fsync, and a query gets a canned answer.
func serveFloor(dir string, prefixes int) error {
	file, errFile := os.Create(filepath.Join(dir, "floor.log"))
	web, errWeb := net.Listen("tcp", "127.0.0.1:0")
	whois, errWhois := net.Listen("tcp", "127.0.0.1:0")
	if err := errors.Join(errFile, errWeb, errWhois); err != nil {
		return err
	}

	// These are the words that awaitReady looks for in routebook's log.
	fmt.Fprintf(os.Stderr, "for=http address=%s\nfor=whois address=%s\nmsg=ready\n", web.Addr(), whois.Addr())
	go serveCannedAnswers(whois, prefixes)
	server := http.Server{ReadHeaderTimeout: time.Minute, Handler: &appender{file: file}}
	return server.Serve(web)
}

// appender appends the body of each request to a file, and answers once that is on disk.
type appender struct {
	file    *os.File
	written atomic.Int64 // how many bodies have been appended

	mu     sync.Mutex // guards synced
	synced int64      // how many bodies the last fsync covered
}

func (a *appender) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return
	}
	if err := a.append(body); err == nil {
		fmt.Fprint(w, `{"summary":{"successful":1}}`)
	}
}

func (a *appender) append(body []byte) error {
	if _, err := a.file.Write(body); err != nil {
		return err
	}
	position := a.written.Add(1)

	a.mu.Lock()
	defer a.mu.Unlock()
	if a.synced >= position {
		return nil // another request's fsync covered this body
	}
	a.synced = a.written.Load()
	return a.file.Sync()
}

// serveCannedAnswers answers !g with 12 prefixes, and !a with the given number.
func serveCannedAnswers(l net.Listener, prefixes int) {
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
