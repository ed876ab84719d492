package web

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"time"
)

// sealLife is how long after a check the form still brings its hashes back.
const sealLife = time.Hour

// sealer encrypts the hashes of a draft into a hidden field of the form. So a user can check a maintainer,
// signed or not, and then submit it, though no page shows its hashes. The key lasts as long as the process.
type sealer struct{ aead cipher.AEAD }

// sealedHashes is what the hidden field holds.
type sealedHashes struct {
	Expires time.Time
	Hashes  map[string]string // as in draft
}

func newSealer() sealer {
	key := make([]byte, 32)
	_, _ = rand.Read(key) // it never fails
	block, err := aes.NewCipher(key)
	if err != nil {
		panic(err)
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	if err != nil {
		panic(err)
	}
	return sealer{aead}
}

// seal returns the value of the hidden field, or "" if the draft has no hashes.
func (s sealer) seal(d draft, now time.Time) (string, error) {
	if len(d.hashes) == 0 {
		return "", nil
	}
	plain, err := json.Marshal(sealedHashes{Expires: now.Add(sealLife), Hashes: d.hashes})
	if err != nil {
		return "", err
	}
	encrypted := s.aead.Seal(nil, nil, plain, nil)
	return base64.RawURLEncoding.EncodeToString(encrypted), nil
}

func (s sealer) open(field string) (sealedHashes, error) {
	encrypted, err := base64.RawURLEncoding.DecodeString(field)
	if err != nil {
		return sealedHashes{}, err
	}
	plain, err := s.aead.Open(nil, nil, encrypted, nil)
	if err != nil {
		return sealedHashes{}, err
	}
	var sealed sealedHashes
	err = json.Unmarshal(plain, &sealed)
	return sealed, err
}

// restore puts each auth line back in place of its mark, once. If the field is
// damaged or has expired, the marks stay, and textToSubmit reports them.
func (s sealer) restore(lines []string, field string, now time.Time) {
	sealed, err := s.open(field)
	if err != nil || now.After(sealed.Expires) {
		return
	}
	for i, line := range lines {
		if original, ok := sealed.Hashes[line]; ok {
			lines[i] = original
			delete(sealed.Hashes, line)
		}
	}
}
