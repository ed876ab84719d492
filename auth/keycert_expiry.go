package auth

import "time"

// Expiry says when the signatures that a key's holder makes will stop counting.
type Expiry struct {
	Time time.Time
	// Subkey is the signing subkey that expires then, or 0 if the whole key does.
	Subkey KeyID
}

// NextExpiry returns the earlier of two ends: that of the primary key, and that of the signing subkey which lasts
// longest. Such a subkey counts even if the primary key may sign, since the holder may keep that one offline.
// It reports false if the key cannot sign at now, or if neither expires.
func (k *Key) NextExpiry(now time.Time, p Policy) (Expiry, bool) {
	primary := k.primary()
	expiry := Expiry{Time: primary.terms().expires}
	subkey := k.longestLastingSubkey(now, p)
	if subkey == nil && k.checkSigner(primary, now, p) != nil {
		return Expiry{}, false
	}
	if subkey != nil && subkey.expiresBefore(primary) {
		expiry = Expiry{Time: subkey.terms().expires, Subkey: subkey.id()}
	}
	return expiry, !expiry.Time.IsZero()
}

// longestLastingSubkey chooses among the subkeys that can sign at now. It returns nil if none can.
func (k *Key) longestLastingSubkey(now time.Time, p Policy) *keyPart {
	var longest *keyPart
	for _, subkey := range k.parts[1:] {
		if k.checkSigner(subkey, now, p) != nil {
			continue
		}
		if longest == nil || longest.expiresBefore(subkey) {
			longest = subkey
		}
	}
	return longest
}

func (part *keyPart) expiresBefore(other *keyPart) bool {
	end := part.terms().expires
	otherEnd := other.terms().expires
	return !end.IsZero() && (otherEnd.IsZero() || end.Before(otherEnd))
}
