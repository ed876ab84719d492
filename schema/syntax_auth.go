package schema

import (
	"errors"
	"fmt"
	"regexp"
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
	authAdvice    = "use BCRYPT-PW (see \"routebook passwd\"), MD5-PW or PGPKEY-"
)

var (
	bcryptHash  = regexp.MustCompile(`^\$2[aby]\$(\d\d)\$[./A-Za-z0-9]{53}$`)
	md5Hash     = regexp.MustCompile(`^\$1\$[./A-Za-z0-9]{1,8}\$[./A-Za-z0-9]{22}$`)
	keyCertName = regexp.MustCompile(`^PGPKEY-[0-9A-F]{8}$`)

	errKeyCertName = errors.New("a key-cert is named PGPKEY- and the last eight hex digits of the key's ID")
)

// keyCertKey is RFC 2726 section 2.
func keyCertKey(s string) (string, error) {
	if s = value.Upper(s); !keyCertName.MatchString(s) {
		return "", errKeyCertName
	}
	return s, nil
}

// auth shows no more of the value than a scheme that it knows: the rest may be a hash or a password.
func auth(c *checker, a *Attr) {
	parsed := value.LooseAuth(a.Value())
	shown := string(parsed.Scheme)
	var err error
	switch parsed.Scheme {
	case value.BcryptPW, value.MD5PW:
		err = checkHash(parsed)
	case value.PGPKey:
		_, err = keyCertKey(string(parsed.KeyCert))
	case value.NoAuth:
		err = errors.New("NONE would let anyone change the objects (RFC 4012 section 6): " + authAdvice)
	case value.MailFrom:
		err = errors.New("MAIL-FROM trusts a sender's address, which anyone can forge (RFC 4012 section 6): " + authAdvice)
	case value.CryptPW:
		err = errors.New("CRYPT-PW hashes are easily cracked (RFC 4012 section 6): " + authAdvice)
	case "SSO", "IRRD-INTERNAL-AUTH":
		err = errors.New("this registry has no user accounts: " + authAdvice)
	default:
		shown, err = "auth:", errors.New("the value does not start with a scheme that this registry supports: "+authAdvice)
		if strings.HasPrefix(string(parsed.Scheme), "PGPKEY-") {
			err = errors.New("an auth attribute names one key-cert, and nothing after it")
		}
	}
	if err != nil {
		c.syntaxError(*a, shown, err)
	}
}

func checkHash(a value.Auth) error {
	if a.Masked() {
		return nil
	}
	if a.Scheme == value.MD5PW {
		if !md5Hash.MatchString(a.Hash) {
			return errors.New("expected an md5-crypt hash, not the password itself; \"routebook passwd\" prints a whole auth line")
		}
		return nil
	}
	match := bcryptHash.FindStringSubmatch(a.Hash)
	if match == nil {
		return errors.New("expected a bcrypt hash of 60 characters, not the password itself; \"routebook passwd\" prints a whole auth line")
	}
	if cost, err := strconv.Atoi(match[1]); err != nil || cost < minBcryptCost || cost > maxBcryptCost {
		return fmt.Errorf("the bcrypt cost is %d, and must be from %d to %d", cost, minBcryptCost, maxBcryptCost)
	}
	return nil
}
