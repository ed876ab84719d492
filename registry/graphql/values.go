package graphql

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"

	"routebook/registry/internal/query"
	"routebook/schema/value"
)

// Times are written as Python writes them. Its older versions cannot read a "Z".
const (
	objectTime = "2006-01-02 15:04:05-07:00"
	statusTime = "2006-01-02T15:04:05-07:00"
)

// asNumber is the scalar ASN.
type asNumber uint32

func (asNumber) ImplementsGraphQLType(name string) bool { return name == "ASN" }

// UnmarshalGraphQL takes 64496 or "64496".
func (n *asNumber) UnmarshalGraphQL(input any) error {
	text := fmt.Sprint(input)
	if fromJSON, ok := input.(float64); ok {
		text = strconv.FormatFloat(fromJSON, 'f', -1, 64)
	}
	number, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return fmt.Errorf("%s is not an AS number: write it as 64496, without AS", value.Quote(text))
	}
	*n = asNumber(number)
	return nil
}

// address is the scalar IP: an address, a prefix or a range.
type address string

func (address) ImplementsGraphQLType(name string) bool { return name == "IP" }

func (a *address) UnmarshalGraphQL(input any) error {
	*a = address(fmt.Sprint(input))
	_, err := query.ParseAddresses(string(*a))
	return err
}

// integer returns a number as an Int, which has 32 bits in GraphQL. A larger one fails the run.
func (r *run) integer(number int64) int32 {
	if number > math.MaxInt32 {
		r.ok(tooLarge("The number %d does not fit GraphQL's type Int.", number))
	}
	return int32(number)
}

// text counts a text that goes into the answer. Aliases can put one text there many times.
func (r *run) text(text string) string {
	if !r.ok(nil) || !r.ok(r.countAnswer(jsonSize(text))) {
		return ""
	}
	return text
}

// jsonSize returns an upper bound on the size of a text in JSON.
func jsonSize(text string) int {
	size := len(text)
	for _, r := range text {
		switch {
		case r == '\n' || r == '"' || r == '\\':
			size++
		case r < ' ' || r > '~' || r == '<' || r == '>' || r == '&':
			size += len(`\u0000`) - 1
		}
	}
	return size
}

// longList is the length from which the library does not get to see a list of texts.
const longList = 200

// textList is text for a list. The library takes about 200 bytes for each item, and a set may have a million
// prefixes. So a long list is encoded here, and the library gets a placeholder, which withLongLists replaces.
func textList[T ~string](r *run, items []T) *[]T {
	if !r.ok(nil) {
		return nil
	}
	if len(items) == 0 {
		return &items
	}
	encoded, err := json.Marshal(items)
	if !r.ok(err) || !r.ok(r.countAnswer(len(encoded))) {
		return nil
	}
	if len(items) < longList {
		return &items
	}
	r.longLists = append(r.longLists, encoded)
	return &[]T{T(r.placeholder + strconv.Itoa(len(r.longLists)-1))}
}

// wordList is textList for the words of a text from the set index.
func wordList[T ~string](r *run, text string) *[]T {
	if !r.ok(nil) {
		return nil
	}
	words := make([]T, 0, strings.Count(text, " ")+1)
	for word := range strings.FieldsSeq(text) {
		words = append(words, T(word))
	}
	return textList(r, words)
}

// withLongLists returns the data in pieces, with each long list in its place. The
// placeholder is random and never leaves the server, so no object or query can hold it.
func (r *run) withLongLists(data []byte) [][]byte {
	parts := bytes.Split(data, []byte(`["`+r.placeholder))
	pieces := [][]byte{parts[0]}
	for _, part := range parts[1:] {
		digits, rest, _ := bytes.Cut(part, []byte(`"]`))
		index, _ := strconv.Atoi(string(digits)) // textList wrote it
		pieces = append(pieces, r.longLists[index], rest)
	}
	return pieces
}
