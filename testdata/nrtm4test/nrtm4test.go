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
	Loads   int // how often a snapshot has been loaded

	known map[string]Link // the files listed so far, by session, type and version
}

// Sync checks the notification and every file that it lists, and brings Objects up to date.
func (c *Client) Sync() error {
	n, err := c.notification()
	if err != nil {
		return err
	}
	version := c.Seen.Version // that Objects stands at
	sameSession := n.Session == c.Seen.Session
	if sameSession && n.Version < version {
		return fmt.Errorf("the version went back from %d to %d", version, n.Version)
	}

	snapshot, err := c.file(n, "snapshot", n.Snapshot)
	if err != nil {
		return err
	}
	missedDeltas := len(n.Deltas) > 0 && n.Deltas[0].Version > version+1
	if !sameSession || missedDeltas {
		if err := c.load(snapshot); err != nil {
			return err
		}
		version = n.Snapshot.Version
	}

	for _, delta := range n.Deltas {
		records, err := c.file(n, "delta", delta)
		if err != nil {
			return err
		}
		if delta.Version <= version {
			continue
		}
		if err := c.apply(records); err != nil {
			return err
		}
	}
	c.Seen = n
	return nil
}

// load replaces Objects with those of a snapshot.
func (c *Client) load(snapshot []record) error {
	c.Objects = Objects{}
	c.Loads++
	for _, r := range snapshot {
		if err := c.Objects.Add(r.Object); err != nil {
			return err
		}
	}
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

// notification fetches the notification file, and checks its signature and its contents.
func (c *Client) notification() (n Notification, err error) {
	file, err := c.Fetch("update-notification-file.jose")
	if err != nil {
		return n, err
	}
	payload, err := verify(string(file), c.Key)
	if err != nil && c.Seen.NextKey != nil {
		// The server may have changed to the key that it announced.
		payload, err = verify(string(file), *c.Seen.NextKey)
		if err == nil {
			c.Key = *c.Seen.NextKey
		}
	}
	if err != nil {
		return n, err
	}
	if err := decode(payload, &n); err != nil {
		return n, err
	}
	return n, c.checkNotification(n)
}

func (c *Client) checkNotification(n Notification) error {
	if n.NextKey != nil {
		if _, err := publicKey(*n.NextKey); err != nil {
			return err
		}
	}
	written, err := time.Parse("2006-01-02T15:04:05Z", n.Timestamp)
	switch {
	case err != nil || c.Now().Sub(written) > 24*time.Hour:
		return fmt.Errorf("the timestamp %q is stale or unreadable", n.Timestamp)
	case n.Protocol != 4 || n.Type != "notification" || n.Source != c.Source || !uuid4.MatchString(n.Session):
		return fmt.Errorf("wrong header %+v", n.header)
	case n.Deltas == nil, len(n.Deltas) == 0 && n.Session == c.Seen.Session && n.Version != c.Seen.Version:
		return errors.New("the newest delta is not listed")
	case n.Snapshot.Version < 1 || n.Snapshot.Version > n.Version || int(n.Version-n.Snapshot.Version) > len(n.Deltas):
		return errors.New("the deltas do not lead on from the snapshot")
	}

	firstVersion := int(n.Version) - len(n.Deltas) + 1
	for i, delta := range n.Deltas {
		if delta.Version < 2 || int(delta.Version) != firstVersion+i {
			return fmt.Errorf("delta %d is out of sequence", delta.Version)
		}
	}
	return nil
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

// compactES256 matches a JWS whose header is {"alg":"ES256"}.
// Its groups are the signed part, the payload and the signature.
var compactES256 = regexp.MustCompile(`^(eyJhbGciOiJFUzI1NiJ9\.([\w-]+))\.([\w-]{86})$`)

// verify checks the signature of a JWS, and returns its payload.
func verify(jws, keyPEM string) ([]byte, error) {
	key, err := publicKey(keyPEM)
	parts := compactES256.FindStringSubmatch(jws)
	if err != nil || parts == nil {
		return nil, errors.Join(err, errors.New("not a compact ES256 JWS"))
	}
	signature, err := base64.RawURLEncoding.DecodeString(parts[3])
	if err != nil {
		return nil, errors.New("wrong signature")
	}
	digest := sha256.Sum256([]byte(parts[1]))
	r := new(big.Int).SetBytes(signature[:32])
	s := new(big.Int).SetBytes(signature[32:])
	if !ecdsa.Verify(key, digest[:], r, s) {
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

// shapes are the records that each type of file may hold: one on each line, with no other fields.
var shapes = map[string]*regexp.Regexp{
	"snapshot": regexp.MustCompile(`^\x1e\{"object":"[^\n]+"\}\n$`),
	"delta": regexp.MustCompile(`^\x1e\{"action":"(add_modify","object":"[^\n]+` +
		`|delete","object_class":"[^"]+","primary_key":"[^"]+)"\}\n$`),
}

// file fetches a snapshot or a delta, checks it, and returns its records.
func (c *Client) file(n Notification, kind string, link Link) ([]record, error) {
	if err := c.checkLink(n.Session, kind, link); err != nil {
		return nil, err
	}
	body, err := c.download(kind, link)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", link.URL, err)
	}

	first, rest, _ := bytes.Cut(body, []byte("\n"))
	first, hasSeparator := bytes.CutPrefix(first, []byte{0x1E})
	want := header{Protocol: 4, Type: kind, Source: n.Source, Session: n.Session, Version: link.Version}
	var got header
	if !hasSeparator || !utf8.Valid(body) || decode(first, &got) != nil || got != want {
		return nil, fmt.Errorf("%s: wrong header or encoding: %s", link.URL, first)
	}

	var records []record
	for line := range bytes.Lines(rest) {
		var r record
		wellFormed := shapes[kind].Match(line) && decode(line[1:], &r) == nil
		otherSource := r.Object != "" && !strings.Contains(r.Object, "\nsource:         "+c.Source)
		if !wellFormed || otherSource {
			return nil, fmt.Errorf("%s: wrong record %q", link.URL, line)
		}
		records = append(records, r)
	}
	if kind == "delta" && len(records) == 0 {
		return nil, fmt.Errorf("%s has no change", link.URL)
	}
	return records, nil
}

// checkLink checks the form of a link's URL, and that no earlier notification listed the file differently.
func (c *Client) checkLink(session, kind string, link Link) error {
	id := fmt.Sprint(session, kind, link.Version)
	if old, ok := c.known[id]; ok && old != link {
		return fmt.Errorf("%s %d was %+v, and is now %+v", kind, link.Version, old, link)
	}
	if c.known == nil {
		c.known = map[string]Link{}
	}
	c.known[id] = link

	bareName := !strings.ContainsAny(link.URL, "/:")
	namesVersion := strings.Contains(link.URL, fmt.Sprintf("%s.%d.", session, link.Version))
	packed := strings.HasSuffix(link.URL, ".gz")
	if !bareName || !namesVersion || packed != (kind == "snapshot") {
		return fmt.Errorf("wrong URL %q for %s %d", link.URL, kind, link.Version)
	}
	return nil
}

// download fetches a file, checks its hash, and unpacks it if it is a snapshot.
func (c *Client) download(kind string, link Link) ([]byte, error) {
	body, err := c.Fetch(link.URL)
	if err != nil {
		return nil, err
	}
	if fmt.Sprintf("%x", sha256.Sum256(body)) != link.Hash {
		return nil, errors.New("wrong hash")
	}
	if kind == "snapshot" {
		return Gunzip(body)
	}
	return body, nil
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
