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
	"testing"
)

// ledger sends updates to a demo registry, and remembers what it was promised.
type ledger struct {
	*instance
	mu       sync.Mutex
	messages []*trial
	serials  map[int]string // the key that each serial was seen with
}

// trial is a message that creates three sets of its own.
type trial struct {
	n              int
	byMail, atomic bool
	// spoilt adds an object that fails.
	spoilt bool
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

func (m *trial) keys() []string {
	return []string{fmt.Sprintf("AS-T%d-A", m.n), fmt.Sprintf("AS-T%d-B", m.n), fmt.Sprintf("AS-T%d-C", m.n)}
}

func (m *trial) text() string {
	var b strings.Builder
	for _, key := range m.keys() {
		fmt.Fprintf(&b, "as-set: %s\nmembers: AS%d\nmnt-by: NEIGHBOUR-MNT\nsource: EXAMPLE\n\n", key, 1+m.n)
	}
	if m.spoilt {
		b.WriteString("as-set: AS-SPOILT\nmnt-by: NOBODY-MNT\nsource: EXAMPLE\n\n")
	}
	return b.String() + "password: neighbour\n"
}

func (m *trial) keyword() string {
	if m.atomic {
		return "ATOMIC"
	}
	return "NEW"
}

func (m *trial) mail(address string) {
	message := fmt.Sprintf("From: t%d@example.org\r\nSubject: %s\r\nMessage-ID: <%[1]d@example.org>\r\n\r\n%[3]s", m.n, m.keyword(), m.text())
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
		m.acknowledged, m.refused = err == nil, strings.HasPrefix(fmt.Sprint(err), "4")
	}
}

func (l *ledger) postTrial(m *trial, url string) {
	req := must(http.NewRequest(http.MethodPost, url+"/syncupdates?"+m.keyword()+"=yes", strings.NewReader(m.text())))(l.t)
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
			l.saw(o.Serial, o.Key)
		}
	}
}

func (l *ledger) saw(serial int, key string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if earlier, ok := l.serials[serial]; ok && earlier != key {
		l.t.Errorf("serial %d was given to %s and to %s", serial, earlier, key)
	}
	l.serials[serial] = key
}

// tally counts the messages of a round, by mail and over HTTP.
type tally struct{ mailed, posted, refused int }

// load sends from six clients until enough holds. It then calls last, while they are still sending.
func (l *ledger) load(enough func(tally) bool, last func()) {
	l.t.Helper()
	var (
		wg         sync.WaitGroup
		count      tally
		done       bool
		url, smtpd = l.url(), l.address("smtp")
	)
	locked := func(f func() bool) bool {
		l.mu.Lock()
		defer l.mu.Unlock()
		return f()
	}
	for client := range 6 {
		wg.Go(func() {
			for {
				m := &trial{byMail: client%3 == 0}
				if locked(func() bool {
					if m.n = len(l.messages); !done {
						l.messages = append(l.messages, m)
					}
					return done
				}) {
					return
				}
				m.atomic, m.spoilt = m.n%2 == 0, m.n%5 == 0
				if m.byMail {
					m.mail(smtpd)
				} else {
					l.postTrial(m, url)
				}
				locked(func() bool { count.add(m); return true })
			}
		})
	}
	defer wg.Wait()
	defer locked(func() bool { done = true; return true })
	eventually(l.t, "enough updates", func() bool { return locked(func() bool { return enough(count) }) })
	last()
}

func (c *tally) add(m *trial) {
	switch {
	case m.refused:
		c.refused++
	case m.acknowledged && m.byMail:
		c.mailed++
	case m.acknowledged:
		c.posted++
	}
}

// work shows that both ways in take updates.
func (l *ledger) work() {
	l.t.Helper()
	l.load(func(c tally) bool { return c.mailed >= 10 && c.posted >= 10 }, func() {})
}

var journalAdd = regexp.MustCompile(`(?m)^ADD (\d+)\n\n[a-z0-9-]+: +(\S+)`)

// verify holds the running server to every promise made so far.
func (l *ledger) verify() {
	l.t.Helper()
	eventually(l.t, "the inbox to empty", func() bool { return l.metric(`routebook_mail_queue_depth{queue="inbox"}`) == 0 })
	entries, added := journalAdd.FindAllStringSubmatch(l.whois("-g EXAMPLE:3:1-LAST"), -1), map[string]int{}
	for n, e := range entries {
		if e[1] != strconv.Itoa(n+1) {
			l.t.Fatalf("entry %d of the journal has the serial %s", n+1, e[1])
		}
		l.saw(n+1, e[2])
		added[e[2]]++
	}
	if len(entries) != len(l.serials) {
		l.t.Errorf("%d serials were given out, and the journal has %d", len(l.serials), len(entries))
	}
	audit, published := l.run("audit", "--limit", "0").want(l.t, 0).stdout, l.whois("-K -i mnt-by NEIGHBOUR-MNT")
	for _, m := range l.messages {
		there, processed := 0, strings.Count(audit, m.keys()[0]+" ")
		for _, key := range m.keys() {
			if there += added[key]; added[key] != strings.Count(published, key+"\n") {
				l.t.Errorf("the journal and a query disagree on %s", key)
			}
		}
		want := 3 * processed
		if m.atomic && m.spoilt {
			want = 0
		}
		if there != want || processed > 1 || m.acknowledged && processed == 0 || m.refused && processed > 0 {
			l.t.Errorf("%+v was processed %d times, and %d of its objects are there", *m, processed, there)
		}
	}
	l.run("check").want(l.t, 0, "OK: errors 0, warnings 0")
}
