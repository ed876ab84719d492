package facts

import (
	"crypto/sha256"
	"fmt"

	"routebook/registry/internal/store"
	"routebook/registry/internal/wording"
	"routebook/schema"
	"routebook/schema/value"
)

// Maintainer is a mntner's credentials as they stood when it was read.
type Maintainer struct {
	Source   value.Source
	Name     value.Name
	Hashes   []value.Auth
	KeyCerts []KeyCert
	// CryptHashes are those of CRYPT-PW, which count only if the operator allows them.
	CryptHashes []value.Auth
	// Unusable says why the auth lines that are in no list can never match.
	Unusable []string
}

// KeyCert is a key-cert whose key has not been parsed yet.
type KeyCert struct {
	Name   value.Name
	Object *schema.Object
	// Digest identifies the key by the certif attributes.
	Digest store.Digest
}

// NewKeyCert describes a stored or submitted key-cert.
func NewKeyCert(id schema.ID, o *schema.Object) KeyCert {
	h := sha256.New()
	for a := range o.All(schema.AttrCertif) {
		fmt.Fprint(h, a.String())
	}
	return KeyCert{Name: value.Name(id.Key), Object: o, Digest: store.Digest(h.Sum(nil))}
}

// MntnerID returns the ID of the maintainer with the name.
func MntnerID(name value.Name) schema.ID {
	return schema.ID{Class: schema.Mntner, Key: schema.Key(name)}
}

// Established reports whether the maintainer is active, and was not created by this message.
func (f *Source) Established(name value.Name) (bool, error) {
	id := MntnerID(name)
	active, err := f.Active(id)
	return active && !f.created[id], err
}

// Maintainer returns a maintainer's credentials, or nil if it does not exist. Its
// key-certs are read only if withKeys is set, which must be the same in every call.
func (f *Source) Maintainer(name value.Name, withKeys bool) (*Maintainer, error) {
	if m := f.maintainers[name]; m != nil {
		return m, nil
	}
	o, err := f.Object(MntnerID(name))
	if err != nil {
		return nil, err
	}
	if o == nil {
		return f.suspendedMaintainer(name)
	}
	m, err := f.MaintainerOf(name, o, withKeys)
	if err != nil {
		return nil, err
	}
	f.maintainers[name] = m
	return m, nil
}

// MaintainerOf returns the credentials in the text of a maintainer, which need not be stored.
func (f *Source) MaintainerOf(name value.Name, o *schema.Object, withKeys bool) (*Maintainer, error) {
	m := &Maintainer{Source: f.name, Name: name}
	for _, a := range o.Auths() {
		if a.Scheme == value.CryptPW && !a.Masked() {
			m.CryptHashes = append(m.CryptHashes, a)
		} else if reason := whyUnusable(a); reason != "" {
			m.Unusable = append(m.Unusable, reason)
		} else if a.IsPassword() {
			m.Hashes = append(m.Hashes, a)
		} else if withKeys {
			if err := f.addKeyCert(m, a.KeyCert); err != nil {
				return nil, err
			}
		}
	}
	return m, nil
}

// suspendedMaintainer returns a maintainer without credentials, or nil if there is no suspended one of that name.
func (f *Source) suspendedMaintainer(name value.Name) (*Maintainer, error) {
	if suspended, err := f.Suspended(MntnerID(name)); !suspended {
		return nil, err
	}
	return &Maintainer{Source: f.name, Name: name, Unusable: []string{"it is suspended"}}, nil
}

// whyUnusable returns "" for an auth line that can authenticate.
func whyUnusable(a value.Auth) string {
	switch {
	case a.Masked():
		return fmt.Sprintf("its %s hash was imported masked", wording.OneLine(string(a.Scheme)))
	case a.IsPassword(), a.Scheme.Kind() == value.KeyScheme:
		return ""
	case a.Scheme.Kind() == value.InsecureScheme:
		return fmt.Sprintf("%s never authenticates here", a.Scheme)
	default:
		return "it has an auth line of a scheme that never authenticates here"
	}
}

func (f *Source) addKeyCert(m *Maintainer, name value.Name) error {
	id := schema.ID{Class: schema.KeyCert, Key: schema.Key(name)}
	o, err := f.Object(id)
	if err != nil {
		return err
	}
	if o == nil {
		reason := "The key-cert object %s does not exist"
		suspended, err := f.Suspended(id)
		if suspended {
			reason = "The key-cert object %s is suspended"
		}
		m.Unusable = append(m.Unusable, fmt.Sprintf(reason, wording.OneLine(string(name))))
		return err
	}
	m.KeyCerts = append(m.KeyCerts, NewKeyCert(id, o))
	return nil
}
