package rpki

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"routebook/schema/value"
)

// Package json takes the last of two values for one key, and ignores the case of keys.
// The first value would be lost without a word, so this file refuses repeated keys.

var errRepeatedKey = errors.New("a key appears twice")

// field is the value of a key that may appear once. It counts as absent if it is null.
type field[T string | int64] struct {
	value T
	given bool
	seen  bool
}

func (f *field[T]) UnmarshalJSON(b []byte) error {
	if f.seen {
		return errRepeatedKey
	}
	f.seen = true
	f.given = string(b) != "null"
	if f.setIfPlain(b) {
		return nil
	}
	return json.Unmarshal(b, &f.value)
}

// setIfPlain takes a whole number, or a string without escapes. That spares a million ROAs a second decoding.
func (f *field[T]) setIfPlain(b []byte) bool {
	switch target := any(&f.value).(type) {
	case *int64:
		n, err := strconv.ParseInt(string(b), 10, 64)
		if err != nil {
			return false
		}
		*target = n
	case *string:
		if b[0] != '"' || bytes.ContainsRune(b, '\\') {
			return false
		}
		*target = string(b[1 : len(b)-1])
	}
	return true
}

// asNumber is an AS number in JSON, written as "AS1", "1" or 1.
type asNumber struct {
	value.ASN
	given bool // false if the field was absent
}

func (a *asNumber) UnmarshalJSON(b []byte) error {
	if a.given {
		return errRepeatedKey
	}
	text := strings.Trim(string(b), `"`)
	digits := text
	if value.LooksLikeASN(text) {
		digits = text[len("AS"):]
	}
	n, err := strconv.ParseUint(digits, 10, 32)
	if err != nil {
		return fmt.Errorf("%s is not an AS number", value.Quote(text))
	}
	*a = asNumber{ASN: value.ASN(n), given: true}
	return nil
}

// foldKey returns the same text for keys that package json takes for the same.
func foldKey(key string) string { return strings.ToUpper(strings.ToLower(key)) }

// checkKeys reads one value, and fails if an object at any depth of it has a key twice.
func checkKeys(dec *json.Decoder) error {
	open, err := dec.Token()
	if err != nil || open != json.Delim('{') && open != json.Delim('[') {
		return err
	}
	seen := map[string]bool{}
	for dec.More() {
		if open == json.Delim('{') {
			key, err := readKey(dec)
			if err != nil {
				return err
			}
			if seen[foldKey(key)] {
				return fmt.Errorf("%s appears twice", value.Quote(key))
			}
			seen[foldKey(key)] = true
		}
		if err := checkKeys(dec); err != nil {
			return err
		}
	}
	_, err = dec.Token() // the closing bracket
	return err
}

// readKey reads the next key of an object.
func readKey(dec *json.Decoder) (string, error) {
	token, err := dec.Token()
	key, _ := token.(string) // the decoder gives nothing else here
	return key, err
}
