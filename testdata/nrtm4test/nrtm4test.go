// Package nrtm4test is an NRTMv4 client that refuses whatever IRRd, the RIPE
// Database or nrtm4-validator would. It shares no NRTMv4 code with the server.
package nrtm4test

import (
	"bytes"
	"compress/gzip"
	"crypto/ecdsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"math/big"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"routebook/schema"
)

// Link is a file that a notification lists.
type Link struct {
	Version uint32 `json:"version"`
	URL     string `json:"url"`
	Hash    string `json:"hash"`
}

type header struct {
	Protocol int    `json:"nrtm_version"`
	Type     string `json:"type"`
	Source   string `json:"source"`
	Session  string `json:"session_id"`
	Version  uint32 `json:"version"`
}

// Notification has the draft's fields, and no other is accepted.
type Notification struct {
	header
	Timestamp string  `json:"timestamp"`
	Snapshot  Link    `json:"snapshot"`
	Deltas    []Link  `json:"deltas"`
	NextKey   *string `json:"next_signing_key"`
}

// Objects holds texts by class and key, in upper case: "ROUTE 192.0.2.0/24AS64496".
type Objects map[string]string

// Add stores a text.
func (o Objects) Add(text string) error {
	key, err := KeyOf(text)
	o[key] = text
	return err
}

// KeyOf returns a text's key in Objects.
func KeyOf(text string) (string, error) {
	o, err := schema.Parse(text)
	if err != nil {
		return "", err
	}
	id, err := o.ID()
	return strings.ToUpper(string(id.Class) + " " + string(id.Key)), err
}

// Client follows one source.
type Client struct {
	Source string
	Key    string // PEM; Sync replaces it after a rotation
	Fetch  func(name string) ([]byte, error)
	Now    func() time.Time

	Seen    Notification // the last one accepted
	Objects Objects
	Loads   int // of a snapshot

	known map[string]Link // by session, type and version
}

// Sync checks the notification and every file that it lists, and brings Objects up to date.
func (c *Client) Sync() error {
	n, err := c.notification()
	if err != nil {
		return err
	}
	at, same := c.Seen.Version, n.Session == c.Seen.Session
	if same && n.Version < at {
		return fmt.Errorf("the version went back from %d to %d", at, n.Version)
	}
	records, err := c.file(n, "snapshot", n.Snapshot)
	if err != nil {
		return err
	}
	if !same || len(n.Deltas) > 0 && n.Deltas[0].Version > at+1 {
		c.Objects, at = Objects{}, n.Snapshot.Version
		c.Loads++
		for _, r := range records {
			if err := c.Objects.Add(r.Object); err != nil {
				return err
			}
		}
	}
	for _, d := range n.Deltas {
		if records, err = c.file(n, "delta", d); err == nil && d.Version > at {
			err = c.apply(records)
		}
		if err != nil {
			return err
		}
	}
	c.Seen = n
	return nil
}

func (c *Client) apply(records []record) error {
	for _, r := range records {
		key := strings.ToUpper(r.Class + " " + r.Key)
		switch {
		case r.Action == "add_modify":
			if err := c.Objects.Add(r.Object); err != nil {
				return err
			}
		case c.Objects[key] == "":
			return fmt.Errorf("%s is deleted, but is not there", key)
		default:
			delete(c.Objects, key)
		}
	}
	return nil
}

var uuid4 = regexp.MustCompile(`^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$`)

func (c *Client) notification() (n Notification, err error) {
	file, err := c.Fetch("update-notification-file.jose")
	if err != nil {
		return n, err
	}
	payload, err := verify(string(file), c.Key)
	if err != nil && c.Seen.NextKey != nil {
		if payload, err = verify(string(file), *c.Seen.NextKey); err == nil {
			c.Key = *c.Seen.NextKey
		}
	}
	if err == nil {
		err = decode(payload, &n)
	}
	if err == nil && n.NextKey != nil {
		_, err = publicKey(*n.NextKey)
	}
	if err != nil {
		return n, err
	}
	at, err := time.Parse("2006-01-02T15:04:05Z", n.Timestamp)
	switch {
	case err != nil || c.Now().Sub(at) > 24*time.Hour:
		return n, fmt.Errorf("the timestamp %q is stale or unreadable", n.Timestamp)
	case n.Protocol != 4 || n.Type != "notification" || n.Source != c.Source || !uuid4.MatchString(n.Session):
		return n, fmt.Errorf("wrong header %+v", n.header)
	case n.Deltas == nil, len(n.Deltas) == 0 && n.Version != 1:
		return n, errors.New("the newest delta is not listed")
	case n.Snapshot.Version < 1 || n.Snapshot.Version > n.Version || int(n.Version-n.Snapshot.Version) > len(n.Deltas):
		return n, errors.New("the deltas do not lead on from the snapshot")
	}
	for i, d := range n.Deltas {
		if d.Version < 2 || int(d.Version) != int(n.Version)-len(n.Deltas)+1+i {
			return n, fmt.Errorf("delta %d is out of sequence", d.Version)
		}
	}
	return n, nil
}

func publicKey(text string) (*ecdsa.PublicKey, error) {
	block, _ := pem.Decode([]byte(text))
	if block == nil || block.Type != "PUBLIC KEY" {
		return nil, errors.New("not a public key in PEM")
	}
	parsed, err := x509.ParsePKIXPublicKey(block.Bytes)
	key, ok := parsed.(*ecdsa.PublicKey)
	if !ok {
		return nil, errors.Join(err, errors.New("not an EC key"))
	}
	return key, nil
}

var compactES256 = regexp.MustCompile(`^(eyJhbGciOiJFUzI1NiJ9\.([\w-]+))\.([\w-]{86})$`)

func verify(jws, keyPEM string) ([]byte, error) {
	key, err := publicKey(keyPEM)
	parts := compactES256.FindStringSubmatch(jws)
	if err != nil || parts == nil {
		return nil, errors.Join(err, errors.New("not a compact ES256 JWS"))
	}
	signature, err := base64.RawURLEncoding.DecodeString(parts[3])
	digest := sha256.Sum256([]byte(parts[1]))
	if err != nil || !ecdsa.Verify(key, digest[:], new(big.Int).SetBytes(signature[:32]), new(big.Int).SetBytes(signature[32:])) {
		return nil, errors.New("wrong signature")
	}
	return base64.RawURLEncoding.DecodeString(parts[2])
}

func decode[T any](text []byte, into *T) error {
	d := json.NewDecoder(bytes.NewReader(text))
	d.DisallowUnknownFields()
	return d.Decode(into)
}

type record struct {
	Action string `json:"action"`
	Object string `json:"object"`
	Class  string `json:"object_class"`
	Key    string `json:"primary_key"`
}

// shapes are the records that each type of file may hold: one to a line, with no field to spare.
var shapes = map[string]*regexp.Regexp{
	"snapshot": regexp.MustCompile(`^\x1e\{"object":"[^\n]+"\}\n$`),
	"delta":    regexp.MustCompile(`^\x1e\{"action":"(add_modify","object":"[^\n]+|delete","object_class":"[^"]+","primary_key":"[^"]+)"\}\n$`),
}

func (c *Client) file(n Notification, kind string, l Link) (records []record, err error) {
	id := fmt.Sprint(n.Session, kind, l.Version)
	if old, ok := c.known[id]; ok && old != l {
		return nil, fmt.Errorf("%s %d was %+v, and is now %+v", kind, l.Version, old, l)
	} else if c.known == nil {
		c.known = map[string]Link{}
	}
	c.known[id] = l
	if strings.ContainsAny(l.URL, "/:") || !strings.Contains(l.URL, fmt.Sprintf("%s.%d.", n.Session, l.Version)) || strings.HasSuffix(l.URL, ".gz") != (kind == "snapshot") {
		return nil, fmt.Errorf("wrong URL %q for %s %d", l.URL, kind, l.Version)
	}
	body, err := c.Fetch(l.URL)
	if err == nil && fmt.Sprintf("%x", sha256.Sum256(body)) != l.Hash {
		err = errors.New("wrong hash")
	}
	if err == nil && kind == "snapshot" {
		body, err = Gunzip(body)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", l.URL, err)
	}
	first, rest, _ := bytes.Cut(body, []byte("\n"))
	first, marked := bytes.CutPrefix(first, []byte{0x1E})
	var h header
	if !marked || !utf8.Valid(body) || decode(first, &h) != nil || h != (header{4, kind, n.Source, n.Session, l.Version}) {
		return nil, fmt.Errorf("%s: wrong header or encoding: %s", l.URL, first)
	}
	for line := range bytes.Lines(rest) {
		var r record
		if !shapes[kind].Match(line) || decode(line[1:], &r) != nil || r.Object != "" && !strings.Contains(r.Object, "\nsource:         "+c.Source) {
			return nil, fmt.Errorf("%s: wrong record %q", l.URL, line)
		}
		records = append(records, r)
	}
	if kind == "delta" && len(records) == 0 {
		return nil, fmt.Errorf("%s has no change", l.URL)
	}
	return records, nil
}

// Gunzip unpacks a file that must be one gzip member.
func Gunzip(packed []byte) ([]byte, error) {
	rest := bytes.NewReader(packed)
	r, err := gzip.NewReader(rest)
	if err != nil {
		return nil, err
	}
	r.Multistream(false)
	text, err := io.ReadAll(r)
	if rest.Len() > 0 {
		return nil, errors.New("there is more than one gzip member")
	}
	return text, err
}
