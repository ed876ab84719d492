package configfile

// KeyPair names a listener's certificate and key, or is empty.
type KeyPair struct{ Cert, Key string }

func readKeyPair(t *table) KeyPair {
	p := KeyPair{Cert: t.filePath("tls_cert"), Key: t.filePath("tls_key")}
	if (p.Cert == "") != (p.Key == "") {
		t.fail("tls_cert", "tls_cert and tls_key go together")
	}
	return p
}
