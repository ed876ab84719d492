package auth_test

import (
	"bytes"
	"crypto/dsa" //nolint:staticcheck // people still hold such keys
	"crypto/rsa"
	"errors"
	"math/big"
	"strings"
	"testing"
	"time"

	"github.com/ProtonMail/go-crypto/openpgp"
	"github.com/ProtonMail/go-crypto/openpgp/packet"

	"routebook/auth"
	"routebook/schema"
	"routebook/schema/value"
	"routebook/testdata/pgptest"
)

var noon = time.Date(2026, time.March, 1, 12, 0, 0, 0, time.UTC)

func parsePackets(t *testing.T, packets []byte) (*auth.Key, error) {
	t.Helper()
	armored := pgptest.Armor(openpgp.PublicKeyType, packets)
	cert, err := schema.Parse(pgptest.KeyCert("PGPKEY-00000000", armored, "A-MNT", "TEST"))
	if err != nil {
		t.Fatal(err)
	}
	return auth.ParseKey(cert)
}

func publicPart(t *testing.T, signer *pgptest.Key) *auth.Key {
	t.Helper()
	key, err := parsePackets(t, signer.Public())
	if err != nil {
		t.Fatal(err)
	}
	return key
}

func TestKeySizesAtTheirLimits(t *testing.T) {
	numberOf := func(bits int) *big.Int { return new(big.Int).SetBit(big.NewInt(1), bits-1, 1) }
	rsaKey := func(bits int) *packet.PublicKey {
		return packet.NewRSAPublicKey(noon, &rsa.PublicKey{N: numberOf(bits), E: 65537})
	}
	dsaKey := func(bits, subgroupBits int) *packet.PublicKey {
		parameters := dsa.Parameters{P: numberOf(bits), Q: numberOf(subgroupBits), G: big.NewInt(2)}
		return packet.NewDSAPublicKey(noon, &dsa.PublicKey{Parameters: parameters, Y: big.NewInt(2)})
	}

	// Each key gets the self-signature of another, so one whose size passes fails at the next step.
	identity := pgptest.New(noon).Entity.PrimaryIdentity()
	const passes, refused = "no valid self-signature", "a size that is not supported"
	for name, c := range map[string]struct {
		key  *packet.PublicKey
		want string
	}{
		"RSA 1023":     {rsaKey(1023), refused},
		"RSA 1024":     {rsaKey(1024), passes},
		"RSA 16384":    {rsaKey(16384), passes},
		"RSA 16385":    {rsaKey(16385), refused},
		"DSA 1023/160": {dsaKey(1023, 160), refused},
		"DSA 1024/160": {dsaKey(1024, 160), passes},
		"DSA 4096/256": {dsaKey(4096, 256), passes},
		"DSA 4097/256": {dsaKey(4097, 256), refused},
		"DSA 2048/257": {dsaKey(2048, 257), refused},
	} {
		var packets bytes.Buffer
		err := errors.Join(c.key.Serialize(&packets), identity.UserId.Serialize(&packets),
			identity.SelfSignature.Serialize(&packets))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := parsePackets(t, packets.Bytes()); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

func TestWhichPartOfAKeyCanSign(t *testing.T) {
	signer := pgptest.New(noon, pgptest.Options{SubkeyLifetime: time.Hour})
	key := publicPart(t, signer)
	primary := auth.KeyID(signer.Entity.PrimaryKey.KeyId)
	encrypting := auth.KeyID(signer.Entity.Subkeys[0].PublicKey.KeyId)
	signing := auth.KeyID(signer.Entity.Subkeys[1].PublicKey.KeyId)

	for name, c := range map[string]struct {
		id   auth.KeyID
		age  time.Duration
		want bool
	}{
		"the primary key":                   {primary, 0, true},
		"the signing subkey":                {signing, time.Hour - time.Second, true},
		"the signing subkey as it expires":  {signing, time.Hour, false},
		"the primary key after that":        {primary, time.Hour, true},
		"the subkey for encryption":         {encrypting, 0, false},
		"an ID that the key does not have":  {primary + 1, 0, false},
		"a key made ten minutes ahead":      {primary, -10 * time.Minute, true},
		"a key made over ten minutes ahead": {primary, -10*time.Minute - time.Second, false},
	} {
		if got := key.CanSign(c.id, noon.Add(c.age), auth.Policy{}); got != c.want {
			t.Errorf("%s: CanSign = %v, want %v", name, got, c.want)
		}
	}
}

func TestASignatureFitsOnlyItsOwnText(t *testing.T) {
	signature := pgptest.New(noon, pgptest.Options{Seed: "fits"}).DetachSign([]byte("signed"), noon)
	for text, want := range map[string]bool{"signed": true, "altered": false} {
		parsed, err := auth.ParseSignatures([]byte(text), signature)
		if err != nil {
			t.Fatal(err)
		}
		if got := parsed[0].Fits(); got != want {
			t.Errorf("Fits = %v for the text %q", got, text)
		}
	}
}

func TestPasswordsAndHashesAtTheirLimits(t *testing.T) {
	longest := auth.Password(strings.Repeat("x", 72))
	if _, err := auth.HashPassword(longest); err != nil {
		t.Errorf("a password of 72 bytes: %v", err)
	}

	// A hash whose work is 0 is never checked.
	for hash, want := range map[value.Auth]int{
		{Scheme: value.BcryptPW, Hash: "$2b$14$" + strings.Repeat(".", 53)}:    8192,
		{Scheme: value.BcryptPW, Hash: "$2b$15$" + strings.Repeat(".", 53)}:    0,
		{Scheme: value.MD5PW, Hash: "$1$12345678$" + strings.Repeat(".", 22)}:  1,
		{Scheme: value.MD5PW, Hash: "$1$123456789$" + strings.Repeat(".", 22)}: 0,
		{Scheme: value.MD5PW, Hash: "$1$12345678$" + strings.Repeat("!", 22)}:  0,
	} {
		if got := auth.Work(hash); got != want {
			t.Errorf("Work(%s) = %d, want %d", hash.Hash, got, want)
		}
	}
}

func TestASignaturePacketThatIsCutShortIsAnError(t *testing.T) {
	const signatureTag = 0xC2
	start := []byte{4, 0, 22, 8} // version, type, algorithm and digest
	for length := range len(start) + 1 {
		signature := append([]byte{signatureTag, byte(length)}, start[:length]...)
		if _, err := auth.ParseSignatures([]byte("text"), signature); err == nil {
			t.Errorf("a packet of %d bytes was taken for a signature", length)
		}
	}
}
