package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/smtp"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// ledger sends updates to a demo registry, and remembers what the server answered to each.
type ledger struct {
	*instance
	mu       sync.Mutex
	messages []*update
	serials  map[int]string // the key that each serial was seen with
}

// update is a message that creates three sets of its own.
type update struct {
	n              int
	byMail, atomic bool
	// withBadObject adds an object that fails.
	withBadObject bool
	// With neither, the connection broke and the sender cannot know.
	acknowledged, refused bool
}

func newLedger(t *testing.T) *ledger {
	i := newInstance(t, "--demo")
	i.set("[mail]", "retry", `"50ms"`)
	i.set("[mail]", "replies_per_day", "1000000")
	i.set("[mail]", "notices_per_hour", "1000000")
	return &ledger{instance: i, serials: map[int]string{}}
}

func (m *update) keys() []string {
	return []string{fmt.Sprintf("AS-T%d-A", m.n), fmt.Sprintf("AS-T%d-B", m.n), fmt.Sprintf("AS-T%d-C", m.n)}
}

func (m *update) text() string {
	var b strings.Builder
	for _, key := range m.keys() {
		fmt.Fprintf(&b, "as-set: %s\nmembers: AS%d\nmnt-by: NEIGHBOUR-MNT\nsource: EXAMPLE\n\n", key, 1+m.n)
	}
	if m.withBadObject {
		b.WriteString("as-set: AS-SPOILT\nmnt-by: NOBODY-MNT\nsource: EXAMPLE\n\n")
	}
	return b.String() + "password: neighbour\n"
}

func (m *update) keyword() string {
	if m.atomic {
		return "ATOMIC"
	}
	return "NEW"
}

func (m *update) mail(address string) {
	message := fmt.Sprintf("From: t%d@example.org\r\nSubject: %s\r\nMessage-ID: <%[1]d@example.org>\r\n\r\n%[3]s",
		m.n, m.keyword(), m.text())
	c, err := smtp.Dial(address)
	if err != nil {
		return
	}
	defer c.Close()
	if c.Mail("sender@example.org") != nil || c.Rcpt("auto-dbm@example.net") != nil {
		return
	}
	if w, err := c.Data(); err == nil {
		_, _ = io.WriteString(w, message) // Close reports it
		err = w.Close()
		m.acknowledged = err == nil
		m.refused = strings.HasPrefix(fmt.Sprint(err), "4") // a 4xx reply
	}
}

func (l *ledger) postUpdate(m *update, url string) {
	req := must(http.NewRequest(http.MethodPost, url+"/syncupdates?"+m.keyword()+"=yes",
		strings.NewReader(m.text())))(l.t)
	req.Header = http.Header{"Content-Type": {"text/plain"}, "Accept": {"application/json"}}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return
	}
	defer resp.Body.Close()
	var ack struct {
		Objects []struct {
			Key    string
			Serial int
		}
	}
	m.refused = resp.StatusCode != http.StatusOK
	m.acknowledged = !m.refused && json.NewDecoder(resp.Body).Decode(&ack) == nil
	for _, o := range ack.Objects {
		if o.Serial != 0 {
			l.recordSerial(o.Serial, o.Key)
		}
	}
}

// recordSerial fails if the serial was seen with another key before.
func (l *ledger) recordSerial(serial int, key string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if earlier, ok := l.serials[serial]; ok && earlier != key {
		l.t.Errorf("serial %d was given to %s and to %s", serial, earlier, key)
	}
	l.serials[serial] = key
}

// tally counts the messages of a round, by mail and over HTTP.
type tally struct{ mailed, posted, refused int }

// sendUntil sends from six clients until enough holds. It then calls last, while they are still sending.
func (l *ledger) sendUntil(enough func(tally) bool, last func()) {
	l.t.Helper()
	url := l.url()
	smtpAddress := l.address("smtp")
	var (
		clients sync.WaitGroup
		stop    atomic.Bool
		count   tally // guarded by l.mu
	)
	for client := range 6 {
		clients.Go(func() {
			for !stop.Load() {
				m := l.newUpdate(client%3 == 0)
				if m.byMail {
					m.mail(smtpAddress)
				} else {
					l.postUpdate(m, url)
				}
				l.mu.Lock()
				count.add(m)
				l.mu.Unlock()
			}
		})
	}
	defer clients.Wait()
	defer stop.Store(true)

	eventually(l.t, "enough updates", func() bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		return enough(count)
	})
	last()
}

// newUpdate numbers an update and records it. Every second one is atomic, and every fifth has a bad object.
func (l *ledger) newUpdate(byMail bool) *update {
	l.mu.Lock()
	defer l.mu.Unlock()
	n := len(l.messages)
	m := &update{n: n, byMail: byMail, atomic: n%2 == 0, withBadObject: n%5 == 0}
	l.messages = append(l.messages, m)
	return m
}

func (c *tally) add(m *update) {
	switch {
	case m.refused:
		c.refused++
	case m.acknowledged && m.byMail:
		c.mailed++
	case m.acknowledged:
		c.posted++
	}
}

// sendSome shows that the server takes updates both by mail and over HTTP.
func (l *ledger) sendSome() {
	l.t.Helper()
	l.sendUntil(func(c tally) bool { return c.mailed >= 10 && c.posted >= 10 }, func() {})
}

var journalAdd = regexp.MustCompile(`(?m)^ADD (\d+)\n\n[a-z0-9-]+: +(\S+)`)

// verify checks the running server's journal, audit log and queries against all its answers so far.
func (l *ledger) verify() {
	l.t.Helper()
	eventually(l.t, "the inbox to empty", func() bool {
		return l.metric(`routebook_mail_queue_depth{queue="inbox"}`) == 0
	})

	entries := journalAdd.FindAllStringSubmatch(l.whois("-g EXAMPLE:3:1-LAST"), -1)
	added := map[string]int{}
	for n, e := range entries {
		if e[1] != strconv.Itoa(n+1) {
			l.t.Fatalf("entry %d of the journal has the serial %s", n+1, e[1])
		}
		l.recordSerial(n+1, e[2])
		added[e[2]]++
	}
	if len(entries) != len(l.serials) {
		l.t.Errorf("%d serials were given out, and the journal has %d", len(l.serials), len(entries))
	}

	audit := l.run("audit", "--limit", "0").want(l.t, 0).stdout
	published := l.whois("-K -i mnt-by NEIGHBOUR-MNT")
	for _, m := range l.messages {
		processed := strings.Count(audit, m.keys()[0]+" ")
		stored := 0
		for _, key := range m.keys() {
			stored += added[key]
			if added[key] != strings.Count(published, key+"\n") {
				l.t.Errorf("the journal and a query disagree on %s", key)
			}
		}
		want := 3 * processed
		if m.atomic && m.withBadObject {
			want = 0
		}
		lost := m.acknowledged && processed == 0
		refusedButProcessed := m.refused && processed > 0
		if stored != want || processed > 1 || lost || refusedButProcessed {
			l.t.Errorf("%+v was processed %d times, and %d of its objects are there", *m, processed, stored)
		}
	}
	l.run("check").want(l.t, 0, "OK: errors 0, warnings 0")
}
