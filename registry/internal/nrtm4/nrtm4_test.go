package nrtm4

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/google/uuid"
)

var deltaHeader = Header{
	Protocol: Protocol,
	Type:     TypeDelta,
	Source:   "TEST",
	Session:  uuid.MustParse("7b1f0c52-3d4e-4a6b-9c8d-0e1f2a3b4c5d"),
	Version:  2,
}

func TestVerify(t *testing.T) {
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	other, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	link := func(v Version) Link { return Link{Version: v, URL: "file", Hash: strings.Repeat("aB", 32)} }
	for want, edit := range map[string]func(*Notification){
		"<nil>":                   func(*Notification) {},
		"nrtm_version is 3":       func(n *Notification) { n.Protocol = 3 },
		"its type":                func(n *Notification) { n.Type = TypeDelta },
		"no source":               func(n *Notification) { n.Source = "" },
		"version 4 UUID":          func(n *Notification) { n.Session = uuid.Nil },
		"no timestamp":            func(n *Notification) { n.Timestamp = time.Time{} },
		"the snapshot lacks":      func(n *Notification) { n.Snapshot = Link{} },
		"delta 2 lacks a SHA-256": func(n *Notification) { n.Deltas[0].Hash = "ab" },
		"delta 4 follows delta 2": func(n *Notification) { n.Deltas[1] = link(4) },
		"its newest file is 3":    func(n *Notification) { n.Version = 4 },
	} {
		n := Notification{
			Header:    deltaHeader,
			Timestamp: time.Now(),
			Snapshot:  link(1),
			Deltas:    []Link{link(2), link(3)},
		}
		n.Type, n.Version = TypeNotification, 3
		edit(&n)
		signed, err := n.Sign(key)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := Verify(append(signed, '\n'), key.Public()); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
		if _, err := Verify(signed, other.Public()); !errors.Is(err, ErrSignature) {
			t.Errorf("with another key: %v", err)
		}
		unsigned := "eyJhbGciOiJub25lIn0." + strings.Split(string(signed), ".")[1] + "."
		if _, err := Verify([]byte(unsigned), key.Public()); err == nil {
			t.Error(`the algorithm "none" was accepted`)
		}
	}
}

func readAll(r io.Reader) (records []Record, err error) {
	s, err := NewReader(r, deltaHeader)
	for err == nil {
		var record Record
		if record, err = s.Next(); err == io.EOF { //nolint:errorlint // as documented
			return records, nil
		}
		records = append(records, record)
	}
	return nil, err
}

func written(t testing.TB, records ...Record) string {
	var b strings.Builder
	w, err := NewWriter(&b, deltaHeader)
	for _, r := range records {
		err = errors.Join(err, w.Write(r))
	}
	if err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestSequence(t *testing.T) {
	records := []Record{
		{Action: AddModify, Object: strings.Repeat("a: \x1e\"é\n", 20_000)},
		{Action: Delete, Class: "as-set", Key: "AS-A"},
	}
	header, whole := written(t), written(t, records...)
	if got, err := readAll(strings.NewReader(whole + "\x1e\x1e\n")); err != nil || !slices.Equal(got, records) {
		t.Errorf("got %d records and %v", len(got), err)
	}
	for want, text := range map[string]string{
		"not a JSON text sequence": whole[1:],
		"no header":                "\x1e",
		"the header says":          strings.Replace(whole, `"version":2`, `"version":3`, 1),
		"no change":                header,
		"record 3":                 whole[:len(whole)-3],
		"is unknown":               header + "\x1e{\"object\":\"a: b\"}",
		"no object":                header + "\x1e{\"action\":\"add_modify\"}",
		"needs object_class":       header + "\x1e{\"action\":\"delete\"}",
		"longer than":              header + "\x1e" + strings.Repeat("x", maxRecordBytes+1),
	} {
		if _, err := readAll(strings.NewReader(text)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	cutShort := io.MultiReader(strings.NewReader(whole), iotest.ErrReader(io.ErrUnexpectedEOF))
	if _, err := readAll(cutShort); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("a download cut short gives %v", err)
	}
}

func FuzzSequence(f *testing.F) {
	f.Add([]byte(written(f, Record{Action: AddModify, Object: "a: b\n"}, Record{Action: Delete, Class: "a", Key: "b"})))
	f.Fuzz(func(t *testing.T, file []byte) {
		if records, err := readAll(bytes.NewReader(file)); err == nil {
			again, err := readAll(strings.NewReader(written(t, records...)))
			if err != nil || !slices.Equal(again, records) {
				t.Errorf("%v came back as %v, %v", records, again, err)
			}
		}
	})
}
