package nrtm

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"routebook/registry/internal/durable"
	"routebook/registry/internal/nrtm4"
)

// The files in Keys.Dir.
const (
	keyFile     = "nrtm4-private.pem"
	nextKeyFile = "nrtm4-next-private.pem"
)

// Keys are the NRTMv4 signing key and, during a rotation, its successor. A
// running Publisher follows their files.
type Keys struct {
	Dir string
}

// ErrNoNextKey is returned while no rotation is under way.
var ErrNoNextKey = errors.New(`no next key has been announced: "routebook nrtm-key --announce" makes one`)

// Create makes the signing key. If there is one, the error is fs.ErrExist.
func (k Keys) Create() error { return k.generate(keyFile) }

// Announce makes the next key, which notifications then carry. If there is one, the error is fs.ErrExist.
func (k Keys) Announce() error {
	if _, err := k.load(); err != nil {
		return err
	}
	return k.generate(nextKeyFile)
}

// Rotate makes the next key the signing key, and destroys the old one.
func (k Keys) Rotate() error {
	if _, err := k.Next(); err != nil {
		return err
	}
	if err := os.Rename(filepath.Join(k.Dir, nextKeyFile), filepath.Join(k.Dir, keyFile)); err != nil {
		return err
	}
	return durable.SyncDir(k.Dir)
}

// Withdraw destroys the next key.
func (k Keys) Withdraw() error {
	if err := os.Remove(filepath.Join(k.Dir, nextKeyFile)); errors.Is(err, fs.ErrNotExist) {
		return ErrNoNextKey
	} else if err != nil {
		return err
	}
	return durable.SyncDir(k.Dir)
}

// Public returns the public half of the signing key, as PEM.
func (k Keys) Public() (string, error) {
	s, err := k.load()
	return s.public, err
}

// Next returns the public half of the next key, as PEM.
func (k Keys) Next() (string, error) {
	s, err := k.load()
	if err == nil && s.next == "" {
		err = ErrNoNextKey
	}
	return s.next, err
}

func (k Keys) generate(name string) error {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	der, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return err
	}
	text := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der})
	return durable.Create(filepath.Join(k.Dir, name), 0o600, durable.Bytes(text))
}

// signer is what the key files held at one moment.
type signer struct {
	key          *ecdsa.PrivateKey
	public, next string // the public halves of the signing key and the next key, as PEM
}

func (k Keys) load() (s signer, err error) {
	// Read the next key first. In the other order, a rotation in between would show the old key with no successor.
	_, s.next, err = k.read(nextKeyFile)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return signer{}, err
	}
	s.key, s.public, err = k.read(keyFile)
	if errors.Is(err, fs.ErrNotExist) {
		return signer{}, fmt.Errorf(`the NRTMv4 key %s is missing: put it back, `+
			`or make another with "routebook nrtm-key --create" and give that to every mirror`,
			filepath.Join(k.Dir, keyFile))
	}
	if s.next == s.public { // a rotation came between the two reads
		s.next = ""
	}
	return s, err
}

// read returns the private key in a file, and its public half as PEM. Besides PKCS #8
// it takes the SEC 1 form, so that a key can move here from another server.
func (k Keys) read(name string) (*ecdsa.PrivateKey, string, error) {
	path := filepath.Join(k.Dir, name)
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, "", err
	}
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
		key, ok := parsed.(*ecdsa.PrivateKey)
		if !ok {
			key, _ = x509.ParseECPrivateKey(block.Bytes)
		}
		if key != nil && key.Curve == elliptic.P256() {
			public, err := nrtm4.PublicPEM(key.Public())
			return key, public, err
		}
	}
	return nil, "", fmt.Errorf("%s is not a P-256 private key in PEM", path)
}

// Unannounced returns the notification files that do not carry the next key.
// Their mirrors could not follow a rotation.
func (p *Publisher) Unannounced() (files []string, err error) {
	next, err := p.cfg.Keys.Next()
	if err != nil {
		return nil, err
	}
	for _, name := range p.reg.SourceNames() {
		if pub := p.publications[name]; pub != nil {
			n, err := pub.readNotification()
			if err != nil {
				return nil, err
			}
			if n != nil && n.NextSigningKey != next {
				files = append(files, pub.path(nrtm4.NotificationFile))
			}
		}
	}
	return files, nil
}
