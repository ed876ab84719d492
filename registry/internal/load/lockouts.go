package load

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"routebook/auth"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// An import into an authoritative source names each maintainer that will be unable to
// authenticate, before its holder finds out. It can tell only at the end, since a
// key-cert may come after its maintainer.

// credentials is what a load has seen of maintainers and their keys.
type credentials struct {
	order       []schema.Key // of the maintainers' first appearance
	maintainers map[schema.Key]*maintainer
	keyFaults   map[value.Name]error // for each key-cert; nil if its key can sign
}

// maintainer is the latest mntner with a key.
type maintainer struct {
	notice      Notice // says where it is
	hasPassword bool   // a hash of it can match
	keyCerts    []value.Name
	faults      []string // of its other auth lines
}

// noteCredentials takes note of a mntner or key-cert. It refuses a dump that lacks the hashes.
func (l *Loader) noteCredentials(file string, p schema.Paragraph, id schema.ID) error {
	if l.credentials.maintainers == nil {
		l.credentials.maintainers = map[schema.Key]*maintainer{}
		l.credentials.keyFaults = map[value.Name]error{}
	}
	switch id.Class {
	case schema.Mntner:
		return l.noteMaintainer(file, p, id.Key)
	case schema.KeyCert:
		l.credentials.keyFaults[value.Name(id.Key)] = l.whyCannotSign(p.Object)
	default:
	}
	return nil
}

// whyCannotSign returns nil if a signature by the key-cert's key, or by one of its subkeys, would count.
func (l *Loader) whyCannotSign(keyCert *schema.Object) error {
	key, err := auth.ParseKey(keyCert)
	if err != nil {
		return err
	}
	now := l.target.Settings.Now()
	policy := l.target.Settings.Signatures
	if err := key.Usable(now, policy); err != nil {
		return err
	}
	if !slices.ContainsFunc(key.IDs(), func(id auth.KeyID) bool { return key.CanSign(id, now, policy) }) {
		return errors.New("neither the key nor a subkey is valid for signing")
	}
	return nil
}

func (l *Loader) noteMaintainer(file string, p schema.Paragraph, key schema.Key) error {
	// The copy lets go of the object's text.
	m := &maintainer{notice: Notice{File: file, Line: p.Line, Object: strings.Clone(firstLine(p))}}
	for _, a := range p.Object.Auths() {
		// The RIPE Database's mask has always been let through, because it looks like a hash.
		if a.Masked() && a.Hash != value.RIPEMaskedHash && !l.opts.AllowMasked {
			return fmt.Errorf("%s:%d: %s has a masked hash, so its holder could not authenticate: "+
				"load a dump with the real hashes, or give --allow-masked", file, p.Line, firstLine(p))
		}
		if a.Scheme.Kind() == value.KeyScheme {
			m.keyCerts = append(m.keyCerts, value.Name(strings.Clone(string(a.KeyCert))))
		} else if fault := l.whyUnusable(a); fault != "" {
			m.faults = append(m.faults, fault)
		} else {
			m.hasPassword = true
		}
	}
	if l.credentials.maintainers[key] == nil {
		l.credentials.order = append(l.credentials.order, key)
	}
	l.credentials.maintainers[key] = m
	return nil
}

// whyUnusable returns "" for a hash that a password can match.
func (l *Loader) whyUnusable(a value.Auth) string {
	isCrypt := a.Scheme == value.CryptPW
	switch {
	case a.Masked():
		return "a masked hash never authenticates"
	case isCrypt && !l.target.Settings.AllowCryptPW:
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

// reportLockouts names the maintainers that will be unable to authenticate, and returns how many there are.
// Of another maintainer it names only the hashes and schemes that will not work, since somebody may rely on those.
func (l *Loader) reportLockouts() (lockedOut int64) {
	for _, key := range l.credentials.order {
		m := l.credentials.maintainers[key]
		keyFaults := l.credentials.faultsOfKeys(m)
		notice := m.notice
		switch {
		case !m.hasPassword && len(keyFaults) == len(m.keyCerts):
			lockedOut++
			notice.Reason = "it will be unable to authenticate: " + joinFaults(slices.Concat(m.faults, keyFaults))
		case len(m.faults) > 0:
			notice.Reason = joinFaults(m.faults) + ", but another of its auth lines works"
		default:
			continue
		}
		l.notify(notice)
	}
	return lockedOut
}

// faultsOfKeys gives a reason for each of the maintainer's key-certs that cannot sign.
func (c *credentials) faultsOfKeys(m *maintainer) []string {
	var faults []string
	for _, name := range m.keyCerts {
		shown := wording.OneLine(string(name))
		if fault, loaded := c.keyFaults[name]; !loaded {
			faults = append(faults, fmt.Sprintf("the key-cert %s is not in the dump", shown))
		} else if fault != nil {
			faults = append(faults, fmt.Sprintf("%s cannot be used: %s", shown, wording.OneLine(fault.Error())))
		}
	}
	return faults
}

func joinFaults(faults []string) string {
	if len(faults) == 0 {
		return "it has no auth line"
	}
	faults = slices.Compact(faults)
	return strings.Join(faults[:min(len(faults), wording.MaxListed)], "; ")
}
