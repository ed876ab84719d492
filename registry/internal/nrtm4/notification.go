// Package nrtm4 is the wire format of draft-ietf-grow-nrtm-v4, for servers and
// clients: the signed notification, and the JSON text sequences that it lists.
package nrtm4

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/hex"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/google/uuid"

	"routebook/schema/value"
)

const (
	// NotificationFile is the name that the draft gives the Update Notification File.
	NotificationFile = "update-notification-file.jose"
	// Protocol is the value of nrtm_version.
	Protocol = 4
)

// Version numbers the states of one session, from 1. It has nothing to do with serials.
type Version int64

// FileType says what a file is.
type FileType string

// The types of file.
const (
	TypeNotification FileType = "notification"
	TypeSnapshot     FileType = "snapshot"
	TypeDelta        FileType = "delta"
)

// Header is the first record of a snapshot or delta, and the start of a notification.
type Header struct {
	Protocol int          `json:"nrtm_version"`
	Type     FileType     `json:"type"`
	Source   value.Source `json:"source"`
	Session  uuid.UUID    `json:"session_id"`
	Version  Version      `json:"version"`
}

// Link names a snapshot or a delta.
type Link struct {
	Version Version `json:"version"`
	URL     string  `json:"url"`  // relative to the notification
	Hash    string  `json:"hash"` // SHA-256 of the file as served, in hexadecimal
}

// Notification is the payload of the Update Notification File.
type Notification struct {
	Header
	Timestamp      time.Time `json:"timestamp"`
	Snapshot       Link      `json:"snapshot"`
	Deltas         []Link    `json:"deltas"`
	NextSigningKey string    `json:"next_signing_key,omitempty"` // PEM
}

// HeaderOf returns the header that a file which n lists must have.
func (n *Notification) HeaderOf(t FileType, l Link) Header {
	h := n.Header
	h.Type = t
	h.Version = l.Version
	return h
}

// Sign returns the notification as a compact ES256 JWS.
func (n Notification) Sign(key *ecdsa.PrivateKey) ([]byte, error) {
	if n.Deltas == nil {
		n.Deltas = []Link{} // clients refuse null
	}
	n.Timestamp = n.Timestamp.UTC().Truncate(time.Second)
	payload, err := json.Marshal(n)
	if err != nil {
		return nil, err
	}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: key}, nil)
	if err != nil {
		return nil, err
	}
	signed, err := signer.Sign(payload)
	if err != nil {
		return nil, err
	}
	text, err := signed.CompactSerialize()
	return []byte(text), err
}

// ErrSignature says that a notification was not signed with the key that was tried.
var ErrSignature = errors.New("the notification's signature does not match the key")

// algorithms leaves out "none" and the MACs, as the draft demands.
var algorithms = []jose.SignatureAlgorithm{
	jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
	jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512,
}

// Verify checks a notification's signature, and the rules that need no earlier
// state. The caller compares the source, the time and the version with its own.
func Verify(file []byte, key crypto.PublicKey) (*Notification, error) {
	signed, err := parseJWS(file)
	if err != nil {
		return nil, err
	}
	payload, err := signed.Verify(key)
	if err != nil {
		return nil, ErrSignature
	}
	return parseNotification(payload)
}

// Unverified is Verify without the signature, for a server that reads its own file.
func Unverified(file []byte) (*Notification, error) {
	signed, err := parseJWS(file)
	if err != nil {
		return nil, err
	}
	return parseNotification(signed.UnsafePayloadWithoutVerification())
}

func parseJWS(file []byte) (*jose.JSONWebSignature, error) {
	signed, err := jose.ParseSignedCompact(strings.TrimSpace(string(file)), algorithms)
	if err != nil {
		return nil, fmt.Errorf("the notification is not a compact JWS: %w", err)
	}
	return signed, nil
}

func parseNotification(payload []byte) (*Notification, error) {
	var n Notification
	err := json.Unmarshal(payload, &n)
	if err == nil {
		err = n.validate()
	}
	if err != nil {
		return nil, fmt.Errorf("the notification is invalid: %w", err)
	}
	return &n, nil
}

func (n *Notification) validate() error {
	switch {
	case n.Protocol != Protocol:
		return fmt.Errorf("nrtm_version is %d, not %d", n.Protocol, Protocol)
	case n.Type != TypeNotification:
		return fmt.Errorf("its type is %s", value.Quote(string(n.Type)))
	case n.Source == "":
		return errors.New("it names no source")
	case n.Session.Version() != 4:
		return errors.New("session_id is not a version 4 UUID")
	case n.Timestamp.IsZero():
		return errors.New("it has no timestamp")
	}
	return n.validateFiles()
}

// validateFiles checks that the deltas have no gap, and that the newest file has the notification's version.
// A gap after the snapshot is valid: it only stops those clients that need the snapshot.
func (n *Notification) validateFiles() error {
	if err := n.Snapshot.validate(); err != nil {
		return fmt.Errorf("the snapshot %w", err)
	}
	highest := n.Snapshot.Version
	for i, d := range n.Deltas {
		if err := d.validate(); err != nil {
			return fmt.Errorf("delta %d %w", d.Version, err)
		}
		if i > 0 && d.Version != n.Deltas[i-1].Version+1 {
			return fmt.Errorf("there is a gap: delta %d follows delta %d", d.Version, n.Deltas[i-1].Version)
		}
		highest = max(highest, d.Version)
	}
	if n.Version != highest {
		return fmt.Errorf("its version is %d, but that of its newest file is %d", n.Version, highest)
	}
	return nil
}

func (l Link) validate() error {
	if l.Version < 1 || l.URL == "" {
		return errors.New("lacks a positive version or a URL")
	}
	if sum, err := hex.DecodeString(l.Hash); err != nil || len(sum) != sha256.Size {
		return errors.New("lacks a SHA-256 hash")
	}
	return nil
}

const publicKeyLabel = "PUBLIC KEY"

// PublicPEM writes a key as it is handed to mirrors.
func PublicPEM(key crypto.PublicKey) (string, error) {
	der, err := x509.MarshalPKIXPublicKey(key)
	block := &pem.Block{Type: publicKeyLabel, Bytes: der}
	return string(pem.EncodeToMemory(block)), err
}

// ParsePublicPEM reads what PublicPEM writes.
func ParsePublicPEM(text string) (crypto.PublicKey, error) {
	block, _ := pem.Decode([]byte(strings.TrimSpace(text)))
	if block == nil || block.Type != publicKeyLabel {
		return nil, errors.New(`this is not a key that starts with "-----BEGIN PUBLIC KEY-----"`)
	}
	return x509.ParsePKIXPublicKey(block.Bytes)
}
