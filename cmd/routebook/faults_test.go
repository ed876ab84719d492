package main

import (
	"database/sql"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/textproto"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"routebook/cmd/routebook/internal/configfile"
	"routebook/registry"
	"routebook/testdata/regtest"
)

func TestFaultKill(t *testing.T) {
	t.Parallel()
	l := newLedger(t)
	l.start()
	for round := range 5 {
		l.sendUntil(func(c tally) bool { return c.mailed > 3*round && c.posted > 7*round }, l.kill)
		l.start()
		l.verify()
	}
}

func TestFaultFailedCommit(t *testing.T) {
	t.Parallel()
	l := newLedger(t)
	// A deferred constraint lets every statement pass, and fails the COMMIT that would hold serial 100.
	execSQL(t, l.database(), `CREATE TABLE trap (x REFERENCES datasets DEFERRABLE INITIALLY DEFERRED);
		CREATE TRIGGER spring AFTER INSERT ON journal WHEN new.serial = 100 BEGIN INSERT INTO trap VALUES (-1); END`)
	l.start()
	l.sendUntil(func(c tally) bool { return c.refused >= 20 && c.mailed > 0 }, func() {})
	contains(t, l.log.String(), "FOREIGN KEY constraint failed")
	execSQL(t, l.database(), "DROP TRIGGER spring")
	l.sendSome()
	l.verify()
	l.stop()
}

// flakyRelay is a mail server that hangs up until it is revived.
type flakyRelay struct {
	alive  atomic.Bool
	visits atomic.Int64
	heard  sharedBuffer
}

func (r *flakyRelay) serve(conn net.Conn) {
	c := textproto.NewConn(conn)
	defer c.Close()
	r.visits.Add(1)
	for reply := "220 relay"; r.alive.Load() && c.PrintfLine("%s", reply) == nil; {
		line, err := c.ReadLine()
		if err != nil {
			return
		}
		reply = "250 OK"
		switch line {
		case "QUIT":
			reply = "221 bye"
		case "DATA":
			_ = c.PrintfLine("354 go on") // the read fails too
			if text, err := c.ReadDotBytes(); err == nil {
				_, _ = r.heard.Write(text)
			}
		}
	}
}

func TestFaultDeadRelay(t *testing.T) {
	t.Parallel()
	l := newLedger(t)
	relay := &flakyRelay{}
	listener := must(net.Listen("tcp", "127.0.0.1:0"))(t)
	defer listener.Close()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go relay.serve(conn)
		}
	}()
	l.set("[mail]", "relay", strconv.Quote(listener.Addr().String()))
	l.start()
	l.sendSome()
	eventually(t, "a second try", func() bool { return relay.visits.Load() > 1 })
	l.verify()
	l.kill()
	relay.alive.Store(true)
	l.start()
	eventually(t, "the outbox to empty", func() bool {
		return l.metric(`routebook_mail_queue_depth{queue="outbox"}`) == 0
	})
	for _, m := range l.messages {
		n := strings.Count(relay.heard.String(), fmt.Sprintf("In-Reply-To: <%d@example.org>", m.n))
		if m.byMail && n != 1 {
			t.Errorf("%+v got %d replies", *m, n)
		}
	}
	l.verify()
}

func TestFaultClientsThatStopReading(t *testing.T) {
	t.Parallel()
	l := newLedger(t)
	l.set("[whois]", "write_timeout", `"1h"`)
	l.start()
	// Each answer is more than the kernel will buffer.
	remarks := strings.Repeat("remarks: "+strings.Repeat("x", 1000)+"\n", 6000)
	large := "as-set: AS-LARGE\n" + remarks + "mnt-by: REGISTRY-MNT\nsource: EXAMPLE\npassword: registry\n"
	contains(t, l.post(large), "Create SUCCEEDED")
	requests := map[string]string{
		"AS-LARGE\n":                                               "whois",
		"-k -g EXAMPLE:3:1-LAST\n":                                 "whois",
		"GET /v1/whois/?q=AS-LARGE HTTP/1.0\r\n\r\n":               "http",
		"GET /v1/objects/EXAMPLE/as-set/AS-LARGE HTTP/1.0\r\n\r\n": "http",
	}
	for request, port := range requests {
		for range 5 { // in all, more than the store has readers
			conn := must(net.Dial("tcp", l.address(port)))(t)
			defer conn.Close()
			must(0, conn.(*net.TCPConn).SetReadBuffer(4096))(t)
			must(0, conn.SetDeadline(time.Now().Add(waitLimit)))(t)
			must(io.WriteString(conn, request))(t)
			start := make([]byte, 2000)
			must(io.ReadFull(conn, start))(t)
		}
	}
	l.sendSome()
	l.verify()
	db := must(sql.Open("sqlite3", l.database()))(t)
	defer db.Close()
	eventually(t, "the log to be free of snapshots", func() bool {
		var busy int
		return db.QueryRow("PRAGMA wal_checkpoint(TRUNCATE)").Scan(&busy, new(int), new(int)) == nil && busy == 0
	})
}

func TestFaultTwoPartiesRaceForAKey(t *testing.T) {
	t.Parallel()
	i := newInstance(t, "--demo").start()
	for round := range 40 {
		var wg sync.WaitGroup
		acks := make([]string, 2)
		parties := []string{"demo", "neighbour"}
		for n, party := range parties {
			wg.Go(func() {
				const set = "as-set: AS-RACE%d\nmnt-by: %s-MNT\nsource: EXAMPLE\npassword: %[2]s\n"
				acks[n] = i.post(fmt.Sprintf(set, round, party))
			})
		}
		wg.Wait()
		winner := 0
		if strings.Contains(acks[1], "Create SUCCEEDED") {
			winner = 1
		}
		contains(t, acks[winner], "Create SUCCEEDED")
		contains(t, acks[1-winner], "Modify FAILED", "not authenticated by: "+strings.ToUpper(parties[winner]))
		got := i.whois(fmt.Sprint("-r AS-RACE", round))
		if !regexp.MustCompile(`(?i)mnt-by: +` + parties[winner]).MatchString(got) {
			t.Errorf("%s won, but the set is:\n%s", parties[winner], got)
		}
	}
	i.run("check").want(t, 0, "journal entries 62")
}

// No input is known to make the binary panic, so this runs its HTTP side in
// process, with a clock that panics at each of its readings in turn.
func TestFaultAPanicFailsOneRequest(t *testing.T) {
	t.Parallel()
	var readingsLeft atomic.Int64 // counts down to the reading of the clock that panics
	f := regtest.New(t, func(c *registry.Config) {
		c.Guesses.Local = true
		c.Now = func() time.Time {
			if readingsLeft.Add(-1) == 0 {
				panic("the clock broke")
			}
			return regtest.Start
		}
	})
	f.Put(regtest.Mntner("A-MNT"))
	s := newServer(&configfile.Config{}, f.Registry)
	must(0, s.wireHTTP())(t)
	web := httptest.NewServer(s.recoverPanics(s.router))
	defer web.Close()
	create := func(n int64) string {
		text := fmt.Sprintf("as-set: AS-N%d\nmnt-by: A-MNT\nsource: TEST\npassword: %s\n", n, regtest.Password("A-MNT"))
		client := http.Client{Timeout: waitLimit}
		//nolint:bodyclose // readBody closes it
		resp, err := client.Post(web.URL+"/syncupdates", "text/plain", strings.NewReader(text))
		if err != nil {
			return err.Error()
		}
		return readBody(t, resp, err)
	}
	panics := int64(0)
	for ; ; panics++ {
		readingsLeft.Store(panics + 1)
		got := create(panics)
		if readingsLeft.Swap(0) > 0 {
			break // this request read the clock too few times to panic
		}
		if strings.Contains(got, "SUCCEEDED") || strings.Contains(got, "the clock broke") {
			t.Errorf("a request that panicked got:\n%s", got)
		}
		contains(t, create(panics), "Create SUCCEEDED")
	}
	if v := must(f.Check(t.Context()))(t); panics < 2 || v.Faults > 0 || v.Entries != panics+2 {
		t.Errorf("after %d panics: %+v", panics, v)
	}
}
