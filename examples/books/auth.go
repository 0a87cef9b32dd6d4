package books

import (
	"errors"
	"net/http"
	"strconv"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

// Auth is the resource by which members sign up, in and out.
type Auth struct {
	resource.Base `name:"auth"`

	_ resource.Do `name:"signUp"  handler:"SignUp"  methods:"POST" summary:"Become a member"`
	_ resource.Do `name:"signIn"  handler:"SignIn"  methods:"POST" summary:"Get a token" middleware:"sign-in-limit"`
	_ resource.Do `name:"check"   handler:"Check"                  summary:"Show who the token stands for"`
	_ resource.Do `name:"signOut" handler:"SignOut" methods:"POST" summary:"End the token"`

	db        *gorm.DB
	sessions  *sessions
	passwords passwords
}

// signInLimit has a fixed window: tries that came back one by one would let a
// 31st through while the first 30 were being checked.
func signInLimit(counts middleware.RateStore) framework.Middleware {
	return middleware.RateLimit(middleware.RateLimitOptions{
		Name: "sign-in", Limit: 30, Per: time.Minute, FixedWindow: true, Store: counts,
	})
}

// Account is who a caller is. The admin has no id.
type Account struct {
	ID       int64  `json:"id,omitzero"`
	Username string `json:"username"`
	Role     string `json:"role"`
}

// Application is what a new member sends.
type Application struct {
	Username string `json:"username" validate:"required,max=100,no_nul" example:"reader"`
	Password string `json:"password" validate:"required,min=8,max=1000"`
}

// SignUp adds a member with an empty profile.
func (a *Auth) SignUp(req *framework.Request, in *Application) (*Account, error) {
	hash, err := a.passwords.hash(req.Context(), in.Password)
	if err != nil {
		return nil, err
	}
	user := User{Username: in.Username, PasswordHash: hash}
	err = transaction(req.Context(), a.db, func(tx *gorm.DB) error {
		switch added := tx.Clauses(clause.OnConflict{DoNothing: true}).Create(&user); {
		case added.Error != nil:
			return added.Error
		case added.RowsAffected == 0:
			return &framework.Problem{Status: http.StatusConflict, Errors: []framework.FieldError{{Field: "username", Message: "username is taken"}}}
		}
		return tx.Create(&Profile{UserID: user.ID}).Error
	})
	return &Account{user.ID, user.Username, member}, err
}

// Credentials are what a member signs in with.
type Credentials struct {
	Account  string `json:"account"  validate:"required,max=100,no_nul" example:"reader"`
	Password string `json:"password" validate:"required,max=1000"`
}

// Session is a token and whom it stands for.
type Session struct {
	Token string  `json:"token"`
	User  Account `json:"user"`
}

// SignIn gives a token. An unknown account takes the same time and gets the
// same answer as a wrong password.
func (a *Auth) SignIn(req *framework.Request, in *Credentials) (*Session, error) {
	var user User
	err := query(req.Context(), a.db, func(db *gorm.DB) error {
		return db.Where("username = ?", in.Account).Limit(1).Find(&user).Error
	})
	if err == nil {
		err = a.passwords.check(req.Context(), user.PasswordHash, in.Password)
	}
	if errors.Is(err, errWrongPassword) {
		return nil, framework.Errorf(http.StatusUnauthorized, "the account or the password is wrong")
	}
	if err != nil {
		return nil, err
	}
	token, err := a.sessions.jwt.Issue(req.Context(), acl.User{ID: strconv.FormatInt(user.ID, 10)})
	return &Session{token, Account{user.ID, user.Username, member}}, err
}

// Check tells the caller who it is.
func (*Auth) Check(req *framework.Request) (*Account, error) {
	if account, ok := acl.UserOf(req).Attrs[accountAttr].(Account); ok {
		return &account, nil
	}
	return &Account{Username: admin, Role: admin}, nil
}

// SignOut ends the caller's token on every replica.
func (a *Auth) SignOut(req *framework.Request) (*struct{}, error) {
	token, ok := acl.TokenOf(req)
	if !ok {
		return nil, framework.Errorf(http.StatusBadRequest, "the admin token does not end; change BOOKS_ADMIN_TOKEN instead")
	}
	return &struct{}{}, a.sessions.revoke(req.Context(), token)
}
