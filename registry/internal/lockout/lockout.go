// Package lockout works out which maintainers are unable to authenticate and why, and which keys will soon expire.
// It reads no store, so it serves an import as well as the report on a source.
package lockout

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"routebook/auth"
	"routebook/registry/internal/config"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// Maintainer is what matters of a mntner's auth lines. It holds no hash, and none of the object's text.
type Maintainer struct {
	// KeyCerts are those that it names, whether they exist or not.
	KeyCerts    []value.Name
	hasPassword bool     // a hash of it can match
	faults      []string // of its other auth lines
}

// ReadMaintainer reads a mntner whose hashes are not masked.
func ReadMaintainer(o *schema.Object, settings *config.Settings) Maintainer {
	var m Maintainer
	for _, a := range o.Auths() {
		if a.Scheme.Kind() == value.KeyScheme {
			m.KeyCerts = append(m.KeyCerts, value.Name(strings.Clone(string(a.KeyCert))))
		} else if fault := whyUnusable(a, settings); fault != "" {
			m.faults = append(m.faults, fault)
		} else {
			m.hasPassword = true
		}
	}
	return m
}

// whyUnusable returns "" for a hash that a password can match.
func whyUnusable(a value.Auth, settings *config.Settings) string {
	isCrypt := a.Scheme == value.CryptPW
	switch {
	case a.Masked():
		return "a masked hash never authenticates"
	case isCrypt && !settings.AllowCryptPW:
		return "auth CRYPT-PW never authenticates here, unless [auth] allow_crypt_pw is set"
	case auth.IsCryptHash(a), auth.Work(a) > 0:
		return ""
	case a.IsPassword() && a.WellFormed():
		return "the cost of its bcrypt hash is outside what is ever checked"
	case isCrypt, a.IsPassword():
		return fmt.Sprintf("its %s hash is malformed", a.Scheme)
	case a.Scheme.Kind() == value.InsecureScheme:
		return fmt.Sprintf("auth %s never authenticates here", a.Scheme)
	default:
		return "an auth line of an unknown scheme never authenticates"
	}
}

// Key is the state of a key-cert's key.
type Key struct {
	// ExpiresSoon is empty unless the key can sign, and expires within the warning period.
	ExpiresSoon auth.Expiry
	fault       error // nil if a signature by the key, or by one of its subkeys, would count
}

// warningPeriod is how long before its end a key counts as expiring.
const warningPeriod = 30 * 24 * time.Hour

// ReadKey judges a key-cert at the present time.
func ReadKey(keyCert *schema.Object, settings *config.Settings) Key {
	key, err := auth.ParseKey(keyCert)
	if err != nil {
		return Key{fault: err}
	}
	now := settings.Now()
	policy := settings.Signatures
	if err := key.Usable(now, policy); err != nil {
		return Key{fault: err}
	}
	if !slices.ContainsFunc(key.IDs(), func(id auth.KeyID) bool { return key.CanSign(id, now, policy) }) {
		return Key{fault: errors.New("neither the key nor a subkey is valid for signing")}
	}
	if expiry, expires := key.NextExpiry(now, policy); expires && expiry.Time.Sub(now) <= warningPeriod {
		return Key{ExpiresSoon: expiry}
	}
	return Key{}
}

// Warning says what expires and when, as in "The key expires at ...". It is empty unless that is soon.
func (k Key) Warning() string {
	if k.ExpiresSoon.Time.IsZero() {
		return ""
	}
	when := k.ExpiresSoon.Time.UTC().Format(wording.TimeFormat)
	if subkey := k.ExpiresSoon.Subkey; subkey != 0 {
		return fmt.Sprintf("The signing subkey %s expires at %s", subkey, when)
	}
	return "The key expires at " + when
}

// Keys are all the key-certs that a maintainer could name.
type Keys map[value.Name]Key

// WhyLockedOut returns "" if the maintainer can authenticate. place says where the keys are from, as in "the dump".
func (m Maintainer) WhyLockedOut(keys Keys, place string) string {
	if m.hasPassword {
		return ""
	}
	faults := slices.Clone(m.faults)
	for _, name := range m.KeyCerts {
		shown := wording.OneLine(string(name))
		key, exists := keys[name]
		switch {
		case !exists:
			faults = append(faults, fmt.Sprintf("the key-cert %s is not in %s", shown, place))
		case key.fault != nil:
			faults = append(faults, fmt.Sprintf("%s cannot be used: %s", shown, wording.OneLine(key.fault.Error())))
		default:
			return ""
		}
	}
	return joinFaults(faults)
}

// UselessLines says which of the maintainer's hashes and schemes will not work. It returns "" if all will.
func (m Maintainer) UselessLines() string {
	if len(m.faults) == 0 {
		return ""
	}
	return joinFaults(slices.Clone(m.faults))
}

func joinFaults(faults []string) string {
	if len(faults) == 0 {
		return "it has no auth line"
	}
	faults = slices.Compact(faults)
	return strings.Join(faults[:min(len(faults), wording.MaxListed)], "; ")
}
