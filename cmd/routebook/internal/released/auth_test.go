package released

import (
	"context"
	"fmt"
	"log/slog"
	"testing"
	"time"

	"routebook/auth"
	"routebook/schema"
	"routebook/schema/value"
)

// Functions
var _ func(auth.Password) (value.Auth, error) = auth.HashPassword
var _ func(*schema.Object) bool = auth.HoldsPrivateKey
var _ func(int) *auth.Hasher = auth.NewHasher
var _ func(*schema.Object) (*auth.Key, error) = auth.ParseKey
var _ func([]byte, []byte) ([]*auth.Signature, error) = auth.ParseSignatures
var _ func([]byte) []auth.Section = auth.SplitClearsigned
var _ func(value.Auth) int = auth.Work

// Variables
var _ *error = &auth.ErrPrivateKey
var _ *error = &auth.ErrTooManyPieces

// auth.Facts
var _ = (*interface {
	Children(schema.Class, value.Span) ([]auth.Holder, error)
	Citing(schema.ID) (schema.ID, bool, error)
	Covering(schema.Class, value.Span) ([]auth.Holder, error)
	Deleted(schema.ID) (*schema.Object, error)
	Established(value.Name) (bool, error)
	Object(schema.ID) (*schema.Object, error)
})(new(auth.Facts))

// auth.Fingerprint
var _ = (*string)(new(auth.Fingerprint))

// auth.Hasher
var _ = auth.Hasher{}
var _ = isComparable[auth.Hasher]
var _ func(*auth.Hasher, string) *auth.Hasher = (*auth.Hasher).For
var _ func(*auth.Hasher, value.Auth, auth.Password) bool = (*auth.Hasher).Remembered
var _ func(*auth.Hasher, context.Context, value.Auth, auth.Password) (bool, error) = (*auth.Hasher).Verify

// auth.Hierarchy
var _ = (*string)(new(auth.Hierarchy))

// auth.Holder
var _ = auth.Holder{}
var _ *schema.ID = &new(auth.Holder).ID
var _ *value.Span = &new(auth.Holder).Span
var _ = isComparable[auth.Holder]

// auth.Key
var _ = auth.Key{}
var _ func(*auth.Key, auth.KeyID, time.Time, auth.Policy) bool = (*auth.Key).CanSign
var _ func(*auth.Key) auth.Fingerprint = (*auth.Key).Fingerprint
var _ func(*auth.Key) (string, []string, string) = (*auth.Key).Generated
var _ func(*auth.Key) []auth.KeyID = (*auth.Key).IDs
var _ func(*auth.Key) value.Name = (*auth.Key).Name
var _ func(*auth.Key, time.Time, auth.Policy) error = (*auth.Key).Usable

// auth.KeyID
var _ = (*uint64)(new(auth.KeyID))
var _ func(auth.KeyID) string = auth.KeyID.String

// auth.Op
var _ = (*string)(new(auth.Op))

// auth.Party
var _ = (*string)(new(auth.Party))

// auth.Password
var _ = (*string)(new(auth.Password))
var _ func(auth.Password, fmt.State, rune) = auth.Password.Format
var _ func(auth.Password) string = auth.Password.GoString
var _ func(auth.Password) slog.Value = auth.Password.LogValue
var _ func(auth.Password) ([]byte, error) = auth.Password.MarshalText
var _ func(auth.Password) string = auth.Password.String

// auth.Policy
var _ = auth.Policy{}
var _ *time.Duration = &new(auth.Policy).MaxAge
var _ *bool = &new(auth.Policy).AllowSHA1
var _ *bool = &new(auth.Policy).AllowWeakKeys
var _ = isComparable[auth.Policy]

// auth.Proof
var _ = auth.Proof{}
var _ *bool = &new(auth.Proof).OK
var _ *string = &new(auth.Proof).Note
var _ = isComparable[auth.Proof]

// auth.Rules
var _ = auth.Rules{}
var _ *auth.Facts = &new(auth.Rules).Facts
var _ *auth.Hierarchy = &new(auth.Rules).Hierarchy
var _ *bool = &new(auth.Rules).OpenRegistration
var _ = isComparable[auth.Rules]
var _ func(auth.Rules, schema.Class, value.Span) ([]auth.Holder, error) = auth.Rules.Children
var _ func(auth.Rules, schema.ID) (schema.ID, bool, error) = auth.Rules.Citing
var _ func(auth.Rules, schema.Class, value.Span) ([]auth.Holder, error) = auth.Rules.Covering
var _ func(auth.Rules, schema.ID, *schema.Object, bool) (*auth.Tree, error) = auth.Rules.Create
var _ func(auth.Rules, schema.ID, *schema.Object) (*auth.Tree, error) = auth.Rules.Delete
var _ func(auth.Rules, schema.ID) (*schema.Object, error) = auth.Rules.Deleted
var _ func(auth.Rules, value.Name) (bool, error) = auth.Rules.Established
var _ func(auth.Rules, schema.ID, *schema.Object) (*auth.Tree, error) = auth.Rules.Modify
var _ func(auth.Rules, schema.ID) (*schema.Object, error) = auth.Rules.Object

// auth.Section
var _ = auth.Section{}
var _ *[]byte = &new(auth.Section).Text
var _ *int = &new(auth.Section).Line
var _ *[]*auth.Signature = &new(auth.Section).Signatures
var _ *error = &new(auth.Section).Err

// auth.Signature
var _ = auth.Signature{}
var _ func(*auth.Signature) time.Time = (*auth.Signature).Created
var _ func(*auth.Signature) bool = (*auth.Signature).Fits
var _ func(*auth.Signature) auth.KeyID = (*auth.Signature).Issuer
var _ func(*auth.Signature, *auth.Key, time.Time, auth.Policy) auth.Verdict = (*auth.Signature).Verify

// auth.Token
var _ = (*[32]byte)(new(auth.Token))

// auth.Tree
var _ = auth.Tree{}
var _ *auth.Op = &new(auth.Tree).Op
var _ *bool = &new(auth.Tree).Met
var _ *auth.Party = &new(auth.Tree).Party
var _ *schema.ID = &new(auth.Tree).Object
var _ *schema.AttrName = &new(auth.Tree).Attr
var _ *value.Span = &new(auth.Tree).Span
var _ *value.Name = &new(auth.Tree).Maintainer
var _ *string = &new(auth.Tree).Note
var _ *[]*auth.Tree = &new(auth.Tree).Children
var _ func(*auth.Tree, auth.Party) *auth.Tree = (*auth.Tree).Branch
var _ func(*auth.Tree, func(value.Name) auth.Proof) bool = (*auth.Tree).Evaluate
var _ func(*auth.Tree) string = (*auth.Tree).Expression
var _ func(*auth.Tree) string = (*auth.Tree).Label
var _ func(*auth.Tree) []value.Name = (*auth.Tree).Maintainers
var _ func(*auth.Tree) bool = (*auth.Tree).Possible
var _ func(*auth.Tree) int = (*auth.Tree).Size
var _ func(*auth.Tree) string = (*auth.Tree).String
var _ func(*auth.Tree) []*auth.Tree = (*auth.Tree).Unmet

// auth.Verdict
var _ = auth.Verdict{}
var _ *bool = &new(auth.Verdict).Genuine
var _ *auth.Token = &new(auth.Verdict).Token
var _ *error = &new(auth.Verdict).Err
var _ = isComparable[auth.Verdict]

// Constants
const _ auth.Hierarchy = auth.IfPresent
const _ auth.Hierarchy = auth.NoOrigin
const _ auth.Hierarchy = auth.Strict
const _ auth.Op = auth.All
const _ auth.Op = auth.Any
const _ auth.Op = auth.Maintainer
const _ auth.Op = auth.Nobody
const _ auth.Party = auth.Former
const _ auth.Party = auth.Origin
const _ auth.Party = auth.Owner
const _ auth.Party = auth.Parent
const _ auth.Party = auth.Referrer
const _ auth.Party = auth.Space
const _ untypedInt = auth.MaxSignedBlocks

func TestConstantsOfAuthKeepTheirValues(t *testing.T) {
	hasValue(t, auth.IfPresent, "if-present")
	hasValue(t, auth.NoOrigin, "no-origin")
	hasValue(t, auth.Strict, "strict")
	hasValue(t, auth.All, "and")
	hasValue(t, auth.Any, "or")
	hasValue(t, auth.Maintainer, "maintainer")
	hasValue(t, auth.Nobody, "nobody")
	hasValue(t, auth.Former, "former holder")
	hasValue(t, auth.Origin, "origin")
	hasValue(t, auth.Owner, "object")
	hasValue(t, auth.Parent, "parent")
	hasValue(t, auth.Referrer, "referrer")
	hasValue(t, auth.Space, "address space")
	hasValue(t, auth.MaxSignedBlocks, 100)
}
