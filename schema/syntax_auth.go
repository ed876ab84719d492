package schema

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"routebook/schema/value"
)

// maxBcryptCost is the highest cost that a submitted hash may have. Each step doubles
// the time that anyone can make the registry spend on a wrong password.
const maxBcryptCost = 12

const (
	minBcryptCost = 4
	maxAuths      = 64
	authAdvice    = `use BCRYPT-PW (see "routebook passwd"), MD5-PW or PGPKEY-`
	hashAdvice    = `not the password itself; "routebook passwd" prints a whole auth line`
)

var errKeyCertName = errors.New("a key-cert is named PGPKEY- and the last eight hex digits of the key's ID")

// whyInsecure completes a sentence that starts with the name of the scheme.
var whyInsecure = map[value.Scheme]string{
	value.NoAuth:   "would let anyone change the objects",
	value.MailFrom: "trusts a sender's address, which anyone can forge",
	value.CryptPW:  "hashes are easily cracked",
}

// keyCertKey checks the name of a key-cert (RFC 2726 section 2), and returns it in upper case.
func keyCertKey(s string) (string, error) {
	name := value.Upper(s)
	reference := value.Auth{Scheme: value.PGPKey, KeyCert: value.Name(name)}
	if !reference.WellFormed() {
		return "", errKeyCertName
	}
	return name, nil
}

// auth checks an auth attribute. Its error repeats no more of the value than a known
// scheme, because the rest may be a hash or a password.
func auth(c *checker, a *Attr) {
	parsed := value.LooseAuth(a.Value())
	scheme := parsed.Scheme
	shown := string(scheme)

	var err error
	switch scheme.Kind() {
	case value.PasswordScheme:
		err = checkHash(parsed)
	case value.KeyScheme:
		_, err = keyCertKey(string(parsed.KeyCert))
	case value.InsecureScheme:
		err = fmt.Errorf("%s %s (RFC 4012 section 6): %s", scheme, whyInsecure[scheme], authAdvice)
	case value.AccountScheme:
		err = errors.New("this registry has no user accounts: " + authAdvice)
	default:
		shown = "auth:"
		if strings.HasPrefix(string(scheme), "PGPKEY-") {
			err = errors.New("an auth attribute names one key-cert, and nothing after it")
		} else {
			err = errors.New("the value does not start with a scheme that this registry supports: " + authAdvice)
		}
	}
	if err != nil {
		c.syntaxError(*a, shown, err)
	}
}

// checkHash checks the hash of a password scheme. A masked hash passes.
func checkHash(a value.Auth) error {
	if a.Masked() {
		return nil
	}
	if a.Scheme == value.MD5PW {
		if !a.WellFormed() {
			return errors.New("expected an md5-crypt hash, " + hashAdvice)
		}
		return nil
	}

	if !a.WellFormed() {
		return errors.New("expected a bcrypt hash of 60 characters, " + hashAdvice)
	}
	// A bcrypt hash starts with its variant and its cost, as in "$2b$10$".
	cost, err := strconv.Atoi(a.Hash[len("$2b$"):len("$2b$10")])
	if err != nil || cost < minBcryptCost || cost > maxBcryptCost {
		return fmt.Errorf("the bcrypt cost is %d, and must be from %d to %d", cost, minBcryptCost, maxBcryptCost)
	}
	return nil
}
