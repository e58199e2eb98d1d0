"""Signs in with Authlib: prints the URL to open, reads the URL that came back, and prints what it learnt."""

import json
import sys

import requests
from authlib.common.security import generate_token
from authlib.integrations.requests_client import OAuth2Session
from authlib.jose import JsonWebKey, jwt
from authlib.oidc.core import CodeIDToken
from authlib.oidc.discovery import OpenIDProviderMetadata, get_well_known_url

issuer, client_id, redirect_uri = sys.argv[1:]
metadata = OpenIDProviderMetadata(requests.get(get_well_known_url(issuer, external=True)).json())
session = OAuth2Session(
    client_id, "secret", scope="openid profile", redirect_uri=redirect_uri, code_challenge_method="S256"
)

verifier, nonce = generate_token(48), generate_token()
url, state = session.create_authorization_url(
    metadata["authorization_endpoint"], code_verifier=verifier, nonce=nonce
)
print("open", url, flush=True)

token = session.fetch_token(
    metadata["token_endpoint"], authorization_response=input(), state=state, code_verifier=verifier
)
claims = jwt.decode(
    token["id_token"],
    JsonWebKey.import_key_set(requests.get(metadata["jwks_uri"]).json()),
    claims_cls=CodeIDToken,
    claims_options={"iss": {"value": issuer}, "aud": {"value": client_id}},
    claims_params={"nonce": nonce, "client_id": client_id, "access_token": token["access_token"]},
)
claims.validate()

session.refresh_token(metadata["token_endpoint"])
userinfo = session.get(metadata["userinfo_endpoint"]).json()
print("done", json.dumps({"claims": claims, "userinfo": userinfo}), flush=True)
