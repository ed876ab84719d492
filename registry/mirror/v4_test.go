package mirror

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/google/uuid"

	"routebook/registry/internal/nrtm4"
	"routebook/schema"
	"routebook/testdata/regtest"
)

// v4Rig adds a publication to a rig. A test may tamper with n before it is published.
type v4Rig struct {
	*rig
	key *ecdsa.PrivateKey
	n   nrtm4.Notification
}

func newKey(t testing.TB) (*ecdsa.PrivateKey, string) {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))(t)
	return key, must(nrtm4.PublicPEM(key.Public()))(t)
}

// newV4Rig holds AS-A from snapshot 1 and AS-B from delta 2.
func newV4Rig(t testing.TB) *v4Rig {
	r := &v4Rig{}
	r.rig = newRig(t, func(base *rig) {
		r.key, base.cfg.Key = newKey(t)
		base.cfg.NRTM4 = base.url("unf")
	})
	r.session("A")
	r.delta(put("B"))
	r.publish()
	r.poll("", "A", "B")
	return r
}

func put(name string) nrtm4.Record { return nrtm4.Record{Action: nrtm4.AddModify, Object: set(name)} }

func drop(class, key string) nrtm4.Record {
	return nrtm4.Record{Action: nrtm4.Delete, Class: class, Key: key}
}

func (r *v4Rig) sequence(t nrtm4.FileType, records ...nrtm4.Record) string {
	var b strings.Builder
	w := must(nrtm4.NewWriter(&b, r.n.HeaderOf(t, nrtm4.Link{Version: r.n.Version})))(r.t)
	for _, record := range records {
		must(0, w.Write(record))(r.t)
	}
	return b.String()
}

func (r *v4Rig) link(name, content string) nrtm4.Link {
	r.put(name, content)
	return nrtm4.Link{Version: r.n.Version, URL: name, Hash: fmt.Sprintf("%X", sha256.Sum256([]byte(content)))}
}

func (r *v4Rig) session(names ...string) {
	header := nrtm4.Header{Protocol: 4, Type: nrtm4.TypeNotification, Source: "OTHER", Session: uuid.New(), Version: 1}
	r.n = nrtm4.Notification{Header: header, Timestamp: r.reg.Now()}
	r.snapshot(names...)
}

func (r *v4Rig) snapshot(names ...string) {
	var records []nrtm4.Record
	for _, name := range names {
		records = append(records, nrtm4.Record{Object: set(name)})
	}
	r.n.Snapshot = r.link("snapshot.gz", packed(r.sequence(nrtm4.TypeSnapshot, records...)))
}

func (r *v4Rig) delta(records ...nrtm4.Record) {
	r.n.Version++
	r.n.Deltas = append(r.n.Deltas, r.link(fmt.Sprint("delta", r.n.Version), r.sequence(nrtm4.TypeDelta, records...)))
}

// rewrite edits the newest delta, and gives it the right hash.
func (r *v4Rig) rewrite(edit func(string) string) {
	last := &r.n.Deltas[len(r.n.Deltas)-1]
	*last = r.link(last.URL, edit(r.files[last.URL]))
}

func (r *v4Rig) publish() { r.put("unf", string(must(r.n.Sign(r.key))(r.t))) }

// signWith publishes an edited payload, under any algorithm.
func signWith[K any](r *v4Rig, algorithm jose.SignatureAlgorithm, key K, edit ...string) {
	payload := strings.NewReplacer(edit...).Replace(string(must(json.Marshal(r.n))(r.t)))
	signer := must(jose.NewSigner(jose.SigningKey{Algorithm: algorithm, Key: key}, nil))(r.t)
	r.put("unf", must(must(signer.Sign([]byte(payload)))(r.t).CompactSerialize())(r.t))
}

func TestV4Refusals(t *testing.T) {
	t.Parallel()
	signed := func(edit func(*v4Rig)) func(*v4Rig) {
		return func(r *v4Rig) {
			edit(r)
			r.publish()
		}
	}
	rewritten := func(from, to string) func(*v4Rig) {
		return signed(func(r *v4Rig) {
			r.rewrite(func(s string) string { return strings.Replace(s, from, to, 1) })
		})
	}
	encode := base64.RawURLEncoding.EncodeToString
	for _, c := range []struct {
		name, fault string
		tamper      func(*v4Rig)
	}{
		{"another key", "signature", signed(func(r *v4Rig) { r.key, _ = newKey(r.t) })},
		{"a key that announces itself", "signature", signed(func(r *v4Rig) {
			r.key, r.n.NextSigningKey = newKey(r.t)
		})},
		{"an edited payload", "signature", func(r *v4Rig) {
			parts := strings.Split(r.files["unf"], ".")
			r.put("unf", parts[0]+"."+encode(must(json.Marshal(r.n))(r.t))+"."+parts[2])
		}},
		{"no algorithm", "none", func(r *v4Rig) {
			r.put("unf", encode([]byte(`{"alg":"none"}`))+"."+encode(must(json.Marshal(r.n))(r.t))+".")
		}},
		{"a MAC with the public key", "HS256", func(r *v4Rig) { signWith(r, jose.HS256, []byte(r.cfg.Key)) }},
		{"local time", "UTC", func(r *v4Rig) { signWith(r, jose.ES256, r.key, `00Z"`, `00+01:00"`) }},
		{"another source", "for the source", signed(func(r *v4Rig) { r.n.Source = "ELSE" })},
		{"another protocol", "nrtm_version", signed(func(r *v4Rig) { r.n.Protocol = 5 })},
		{"no session", "UUID", signed(func(r *v4Rig) { r.n.Session = uuid.Nil })},
		{"a bad next key", "next_signing_key", signed(func(r *v4Rig) { r.n.NextSigningKey = "key" })},
		{"a lower version", "one lower", signed(func(r *v4Rig) { r.n.Version, r.n.Deltas = 1, nil })},
		{"a version without a file", "newest file", signed(func(r *v4Rig) { r.n.Version++ })},
		{"a gap", "gap", signed(func(r *v4Rig) {
			r.n.Version++
			r.delta(put("E"))
		})},
		{"a gap after our version", "gap", signed(func(r *v4Rig) {
			r.delta(put("E"))
			r.n.Deltas = r.n.Deltas[2:]
		})},
		{"a known delta's hash", "hash of delta 2 has changed", signed(func(r *v4Rig) {
			r.n.Deltas[0].Hash = r.n.Deltas[1].Hash
		})},
		{"a known snapshot's hash", "hash of snapshot 1 has changed", signed(func(r *v4Rig) {
			r.n.Snapshot.Hash = r.n.Deltas[1].Hash
		})},
		{"an earlier session", "older than the last", signed(func(r *v4Rig) {
			r.session("OLD")
			r.n.Timestamp = regtest.Start.Add(-time.Hour)
		})},
		{"an edited delta", "has the hash", signed(func(r *v4Rig) {
			r.put("delta3", strings.Replace(r.files["delta3"], "AS-C", "AS-X", 1))
		})},
		{"a wrong hash", "has the hash", signed(func(r *v4Rig) { r.n.Deltas[1].Hash = r.n.Deltas[0].Hash })},
		{"an edited snapshot", "has the hash", signed(func(r *v4Rig) {
			r.session("X")
			r.put("snapshot.gz", packed("x"))
		})},
		{"a missing delta before a good one", "404", signed(func(r *v4Rig) {
			r.n.Deltas[1].URL = "absent"
			r.delta(put("E"))
		})},
		{"a URL on disk", "not allowed", signed(func(r *v4Rig) {
			path := filepath.Join(r.t.TempDir(), "delta")
			must(0, os.WriteFile(path, []byte(r.files["delta3"]), 0o600))(r.t)
			r.n.Deltas[1].URL = "file://" + path
		})},
		{"a header's version", "header", rewritten(`"version":3`, `"version":4`)},
		{"a header's source", "header", rewritten(`"OTHER"`, `"ELSE"`)},
		{"a header's type", "header", rewritten(`"delta"`, `"snapshot"`)},
		{"a bad last record", "record 3", rewritten(`"delete"`, `"erase"`)},
		{"a cut record", "record 3", rewritten(`"AS-A"}`, `"AS`)},
		{"no change", "no change", signed(func(r *v4Rig) {
			r.rewrite(func(string) string { return r.sequence(nrtm4.TypeDelta) })
		})},
		{"a bomb", "unpacks to more", signed(func(r *v4Rig) {
			r.rewrite(func(s string) string { return packed(s + strings.Repeat(" ", 1<<20)) })
		})},
		{"an unreadable snapshot", "no object could be read", signed(func(r *v4Rig) { r.session("X\nsource: ELSE") })},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			r := newV4Rig(t)
			r.cfg.MaxUnpacked = 1 << 19
			r.restart() // what it knows must be on disk
			r.delta(put("C"), drop("as-set", "AS-A"))
			c.tamper(r)
			r.poll(c.fault, "A", "B")
			if got := r.status().Mirror.Version; got != 2 {
				t.Errorf("the version is %d", got)
			}
		})
	}
}

func TestV4Follows(t *testing.T) {
	t.Parallel()
	r := newV4Rig(t)
	const route6 = "route6: 2001:DB8:0::/32\norigin: as1\nsource: other"
	r.delta(nrtm4.Record{Action: nrtm4.AddModify, Object: route6}, put("C"))
	r.delta(drop("ROUTE6", "2001:DB8::/32AS1"), drop("As-Set", "as-a"), put("D"), drop("as-set", "AS-D"),
		drop("route", "nonsense"), put("E\nnot an attribute"), put("F\nsource: OTHER\n\nas-set: AS-G"))
	r.publish()
	r.poll("", "B", "C")
	r.asked("unf", "delta3", "delta4")
	s := r.status().Mirror
	if s.Version != 4 || s.Session != r.n.Session.String() || s.Skipped != 3 || s.Warning != "" {
		t.Errorf("the status is %+v", s)
	}

	r.reg.Clock.Advance(25 * time.Hour)
	r.n.Timestamp = r.n.Timestamp.Add(time.Minute)
	r.publish()
	r.staysIdle()
	if got := r.status().Mirror.Warning; !strings.Contains(got, "stale") {
		t.Errorf("the warning is %q", got)
	}
	if got := r.status().Mirror.NotificationTime; !got.Equal(r.n.Timestamp) {
		t.Errorf("the notification's time is %v, want %v", got, r.n.Timestamp)
	}

	// The deltas no longer reach back to us; then there are none at all.
	r.delta(put("H"))
	r.snapshot("H")
	r.delta(put("I"))
	r.n.Deltas = r.n.Deltas[len(r.n.Deltas)-1:]
	r.publish()
	r.poll("", "H", "I")
	r.n.Version, r.n.Deltas = 9, nil
	r.snapshot("J")
	r.publish()
	r.poll("", "J")

	// A new session may use the same versions with other hashes.
	for _, name := range []string{"K", "L"} {
		r.session(name)
		r.publish()
		r.poll("", name)
	}
	r.load(5, sets("IMPORTED"))
	r.poll("", "L")

	r.delta(nrtm4.Record{Action: nrtm4.AddModify, Object: route(1)})
	r.publish()
	r.poll("", "10.0.0.1/32AS64501", "L")
	r.cfg.Classes = []schema.Class{schema.ASSet}
	r.restart()
	r.poll("", "L")

	r.session()
	r.publish()
	r.poll("")
	if got := r.status().Mirror.Warning; !strings.Contains(got, "from 1 objects to 0") {
		t.Errorf("the warning is %q", got)
	}
}

func TestV4FallsBackToTheSnapshot(t *testing.T) {
	t.Parallel()
	r := newV4Rig(t)
	r.delta(put("C"))
	r.put("delta3", "damaged")
	r.publish()
	for range patience + 2 {
		r.poll("has the hash", "A", "B")
		r.asked("unf", "delta3") // the snapshot is older than we are
	}
	r.snapshot("A", "B", "C")
	r.delta(put("D"))
	r.publish()
	r.poll("", "A", "B", "C", "D")
	r.asked("unf", "snapshot.gz", "delta4")
}

func TestV4TakesACorrectedHash(t *testing.T) {
	t.Parallel()
	r := newV4Rig(t)
	r.delta(put("C"))
	right := r.n.Deltas[1].Hash
	r.n.Deltas[1].Hash = r.n.Deltas[0].Hash
	r.publish()
	r.poll("has the hash", "A", "B")
	r.n.Deltas[1].Hash = right
	r.publish()
	r.poll("", "A", "B", "C")
}

func TestV4KeyRotation(t *testing.T) {
	t.Parallel()
	r := newV4Rig(t)
	first, firstPEM := r.key, r.cfg.Key
	second, secondPEM := newKey(t)
	third, thirdPEM := newKey(t)
	signs := func(key *ecdsa.PrivateKey, next, fault string) {
		t.Helper()
		r.key, r.n.NextSigningKey = key, next
		r.publish()
		r.restart()
		r.poll(fault, "A", "B")
	}
	signs(first, thirdPEM, "")
	signs(first, "", "")
	signs(third, "", "signature") // its announcement was withdrawn
	signs(first, secondPEM, "")
	signs(second, firstPEM, "")
	signs(first, "", "signature")
	r.load(1, sets("A", "B"))
	signs(first, "", "signature")
	signs(second, "", "")

	r.cfg.Key = thirdPEM
	signs(second, "", "signature")
	signs(third, "", "")
	r.cfg.Key = firstPEM
	signs(first, "", "signature")
	signs(third, "", "")
}

func TestV4LargeDelta(t *testing.T) {
	t.Parallel()
	r := newV4Rig(t)
	records := []nrtm4.Record{put("C"), drop("as-set", "AS-A"), drop("as-set", "AS-D"), put("E")}
	for range maxDeltaChanges {
		records = append(records, put("D"))
	}
	r.delta(append(records, drop("as-set", "AS-E"))...)
	r.delta(put("F"))
	r.publish()
	r.poll("", "B", "C", "D", "F")

	r.delta(append(records, nrtm4.Record{Action: "erase"})...)
	r.publish()
	r.poll("unknown", "B", "C", "D", "F")
}
