package value

import (
	"regexp"
	"strings"
)

// Scheme is the way in which an auth attribute authenticates.
type Scheme string

// The schemes. Only the first three ever match (RFC 4012 section 6).
const (
	BcryptPW Scheme = "BCRYPT-PW"
	MD5PW    Scheme = "MD5-PW"
	PGPKey   Scheme = "PGPKEY"
	CryptPW  Scheme = "CRYPT-PW"
	MailFrom Scheme = "MAIL-FROM"
	NoAuth   Scheme = "NONE"
)

// SchemeKind groups the schemes that the registry treats alike.
type SchemeKind uint8

// The kinds of scheme. Only a PasswordScheme or a KeyScheme ever authenticates.
const (
	UnknownScheme  SchemeKind = iota
	PasswordScheme            // followed by the hash of a password
	KeyScheme                 // names a key-cert
	InsecureScheme            // withdrawn by RFC 4012 section 6
	AccountScheme             // names a user account at another registry
)

// schemes lists every known scheme. A scheme that can authenticate has a shape, which is
// the pattern for its hash or for the name of its key-cert.
var schemes = map[Scheme]struct {
	kind  SchemeKind
	shape *regexp.Regexp
}{
	BcryptPW: {PasswordScheme, regexp.MustCompile(`^\$2[aby]\$[0-9]{2}\$[./A-Za-z0-9]{53}$`)},
	MD5PW:    {PasswordScheme, regexp.MustCompile(`^\$1\$[./A-Za-z0-9]{1,8}\$[./A-Za-z0-9]{22}$`)},
	PGPKey:   {KeyScheme, regexp.MustCompile(`^PGPKEY-[0-9A-F]{8}$`)}, // RFC 2726 section 2

	CryptPW:  {kind: InsecureScheme},
	MailFrom: {kind: InsecureScheme},
	NoAuth:   {kind: InsecureScheme},

	"SSO":                {kind: AccountScheme},
	"IRRD-INTERNAL-AUTH": {kind: AccountScheme},
}

// Kind returns the group that s belongs to.
func (s Scheme) Kind() SchemeKind { return schemes[s].kind }

// MaskedHash stands in for a hash wherever a maintainer leaves the server.
const MaskedHash = "DummyValue"

// RIPEMaskedHash stands in for a hash in the RIPE Database's dumps. It has the shape of a real one.
const RIPEMaskedHash = "$1$SaltSalt$DummifiedMD5HashValue."

// Auth is the value of one auth attribute. Equal values compare equal with ==.
type Auth struct {
	Scheme  Scheme
	Hash    string // what follows the scheme; empty for PGPKey
	KeyCert Name   // only for PGPKey
}

// LooseAuth splits an auth value, given without its comment, and checks nothing.
func LooseAuth(s string) Auth {
	words := strings.Fields(s)
	if len(words) == 0 {
		return Auth{}
	}
	if len(words) == 1 && hasPrefixFold(words[0], "PGPKEY-") {
		return Auth{Scheme: PGPKey, KeyCert: Name(Upper(words[0]))}
	}
	return Auth{Scheme: Scheme(Upper(words[0])), Hash: strings.Join(words[1:], " ")}
}

// IsPassword reports whether a names a password scheme that can match.
func (a Auth) IsPassword() bool { return a.Scheme.Kind() == PasswordScheme }

// WellFormed reports whether the hash, or the name of the key-cert, has the shape that the
// scheme requires. It is false for a masked hash, and for a scheme that never authenticates.
func (a Auth) WellFormed() bool {
	scheme := schemes[a.Scheme]
	switch scheme.kind {
	case PasswordScheme:
		return scheme.shape.MatchString(a.Hash)
	case KeyScheme:
		return scheme.shape.MatchString(string(a.KeyCert))
	default:
		return false
	}
}

// Masked reports whether the hash has been filtered out, as IRRd or RIPE do it.
func (a Auth) Masked() bool {
	isMask := a.Hash == "" || strings.EqualFold(a.Hash, MaskedHash) || a.Hash == RIPEMaskedHash
	return strings.HasSuffix(string(a.Scheme), "-PW") && isMask
}
