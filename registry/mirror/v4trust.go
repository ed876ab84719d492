package mirror

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"routebook/registry/internal/nrtm4"
	"routebook/registry/internal/store"
)

// publicKey is PEM as we write it, so that equal keys are equal strings.
type publicKey string

func canonicalKey(text string) (publicKey, error) {
	key, err := nrtm4.ParsePublicPEM(text)
	if err != nil {
		return "", err
	}
	text, err = nrtm4.PublicPEM(key)
	return publicKey(text), err
}

func (k publicKey) verify(file []byte) (*nrtm4.Notification, error) {
	key, err := nrtm4.ParsePublicPEM(string(k))
	if err != nil {
		return nil, err
	}
	return nrtm4.Verify(file, key)
}

// keyring follows the draft's "Public Key Rotation".
type keyring struct {
	Configured publicKey   `json:"configured"` // as last seen, to notice a new one
	Current    publicKey   `json:"current"`
	Next       publicKey   `json:"next,omitempty"`
	Retired    []publicKey `json:"retired,omitempty"`
}

// configure lets a key that is new in the config take over. A retired one never does:
// an old config file that is put back must not bring back a key that may have leaked.
func (k *keyring) configure(key publicKey) {
	if key != k.Configured && key != k.Current && !slices.Contains(k.Retired, key) {
		if key == k.Next {
			k.Retired = append(k.Retired, k.Current)
		}
		k.Current = key
		k.Next = ""
	}
	k.Configured = key
}

// open verifies a notification, and takes from it the keys for the next one.
func (k *keyring) open(file []byte) (*nrtm4.Notification, error) {
	n, err := k.Current.verify(file)
	if errors.Is(err, nrtm4.ErrSignature) && k.Next != "" {
		n, err = k.Next.verify(file)
		if err == nil { // the upstream has rotated to the key that it announced
			k.Retired = append(k.Retired, k.Current)
			k.Current = k.Next
		}
	}
	if errors.Is(err, nrtm4.ErrSignature) && k.Current != k.Configured {
		return nil, fmt.Errorf("%w that has replaced nrtm4_key", err)
	} else if err != nil {
		return nil, err
	}

	k.Next = ""
	if n.NextSigningKey != "" {
		next, err := canonicalKey(n.NextSigningKey)
		if err != nil {
			return nil, fmt.Errorf("next_signing_key: %w", err)
		}
		if next != k.Current && !slices.Contains(k.Retired, next) {
			k.Next = next
		}
	}
	return n, nil
}

// listing is what the last accepted notification said.
type listing struct {
	Upstream string            `json:"upstream"`
	Session  string            `json:"session"`
	Seen     time.Time         `json:"seen"`   // its timestamp, or our time if that was earlier
	Hashes   map[string]string `json:"hashes"` // by fileName
}

// The keys and the listing are stored apart from the position, so that an import does not reset them.
const (
	keyringState store.StateKey[keyring] = "mirror-keys"
	listingState store.StateKey[listing] = "mirror-listing"
)

// fileName names a snapshot or delta by its type and version, such as "delta 7".
func fileName(t nrtm4.FileType, l nrtm4.Link) string { return fmt.Sprint(t, " ", l.Version) }

func listingOf(n *nrtm4.Notification, upstream string, now time.Time) listing {
	l := listing{Upstream: upstream, Session: n.Session.String(), Seen: n.Timestamp, Hashes: map[string]string{}}
	if now.Before(l.Seen) {
		l.Seen = now.Truncate(time.Second)
	}
	l.Hashes[fileName(nrtm4.TypeSnapshot, n.Snapshot)] = strings.ToLower(n.Snapshot.Hash)
	for _, d := range n.Deltas {
		l.Hashes[fileName(nrtm4.TypeDelta, d)] = strings.ToLower(d.Hash)
	}
	return l
}

var errRewritten = errors.New("the upstream has rewritten its history")

// follows checks that a listing can come after the last.
func (l listing) follows(last listing) error {
	switch {
	case l.Upstream != last.Upstream:
		return nil // the last listing says nothing about another upstream
	case l.Session == last.Session:
		for name, hash := range l.Hashes {
			if known, ok := last.Hashes[name]; ok && known != hash {
				return fmt.Errorf("the hash of %s has changed: %w", name, errRewritten)
			}
		}
	case l.Seen.Before(last.Seen):
		// A replayed notification still has a valid signature, but following it would bring back old objects.
		return fmt.Errorf("it is from another session, %s, and older than the last one accepted", l.Session)
	}
	return nil
}

// same compares two listings. It ignores the time, which changes even while the upstream is idle.
func (l listing) same(other listing) bool {
	return l.Upstream == other.Upstream && l.Session == other.Session && maps.Equal(l.Hashes, other.Hashes)
}
