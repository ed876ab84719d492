package value

import "strings"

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

// MaskedHash stands in for a hash wherever a maintainer leaves the server.
const MaskedHash = "DummyValue"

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
func (a Auth) IsPassword() bool { return a.Scheme == BcryptPW || a.Scheme == MD5PW }

// Masked reports whether the hash has been filtered out, as IRRd or RIPE do it.
func (a Auth) Masked() bool {
	return strings.HasSuffix(string(a.Scheme), "-PW") && (a.Hash == "" || strings.EqualFold(a.Hash, MaskedHash))
}
